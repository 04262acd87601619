// Why a URL gives what it gives.

import { canonical } from "../bake/links/resolve.ts";
import { type BuildOptions, baseOption, targetOption } from "../bake/options.ts";
import { outputPathOf } from "../bake/render/output-path.ts";
import type { RenderSettings } from "../bake/render/renderer.ts";
import { headerRecord } from "../bake/result.ts";
import { type Diagnostic, type Place, placeOf, toDiagnostics } from "../base/diagnostics.ts";
import { UsageError } from "../base/problem.ts";
import { type Answer, answer } from "../engine/answer.ts";
import type { Site } from "../engine/site.ts";
import type { Question, TraceStep } from "../engine/visit.ts";
import { anonymousQuestion, findHome, LOCAL_ORIGIN } from "../engine/visitor.ts";
import { openSite, type SiteOptions, setupOf } from "../modules/open.ts";
import { escapePath } from "../syntax/http/escape.ts";
import { Table } from "../syntax/http/table.ts";
import { formatOrigin, parseOrigin, targetOf } from "../syntax/http/url.ts";
import { type Bytes, fromText, toText } from "../syntax/text/bytes.ts";

export interface ExplainOptions extends SiteOptions, Pick<BuildOptions, "target" | "base"> {
  /** Request headers, each as `Name: value`. */
  headers?: string[] | undefined;
}

export interface ExplainedStep extends Partial<Place> {
  phase: string;
  message: string;
  /** The text of the directive's line. */
  directive: string | undefined;
  /** 0 for the request itself, 1 for its subrequests, and so on. */
  depth: number;
}

export interface Explanation {
  url: string;
  steps: ExplainedStep[];
  status: number;
  headers: Record<string, string>;
  source: string | undefined;
  /** Where a build writes it. */
  output: string | undefined;
  withheld: string | undefined;
  dynamic: string | undefined;
  /** The URL of its page, where the URL is a source's. */
  publishedAs: string | undefined;
  facts: string[];
  diagnostics: Diagnostic[];
}

/** Asks as a build does: anonymously, running handlers but no script. */
export async function explain(url: string, options: ExplainOptions = {}): Promise<Explanation> {
  const place = { target: targetOption(options), base: baseOption(options) };
  const site = openSite(setupOf(options), options.steps);
  try {
    const question = await questionFor(site, url, options.headers ?? []);
    const trace: TraceStep[] = [];
    const result = await answer(site, question, { live: false, mayRun: () => false, errorDocuments: true, trace });
    return describe(result, trace, place);
  } finally {
    site.close();
  }
}

async function questionFor(site: Site, url: string, headers: string[]): Promise<Question> {
  const sent = new Table();
  for (const header of headers) {
    const [, name, value = ""] = /^([\w-]+):\s*(.*)$/.exec(header) ?? [];
    if (!name) throw new UsageError(`--header takes 'Name: value', not "${header}"`);
    sent.append(name, fromText(value));
  }
  const home = site.setup.origin ?? (await findHome(site, site.config.origin ?? LOCAL_ORIGIN));
  const origin = parseOrigin(url) ?? parseOrigin(`${home.scheme}://${sent.get("Host") ?? ""}`) ?? home;
  const question = anonymousQuestion(origin, targetOf(fromText(url)).replace(/[^!-~]/g, escapePath));
  for (const [name, value] of sent.pairs) question.headers.set(name, value);
  return question;
}

/** Rewrites the root's path in a trace message, so that a rewritten path reads as the URL that it stands for. */
function withoutRoot(phase: string, message: Bytes, root: Bytes): Bytes {
  const isUrl = phase === "rewrite" && message.startsWith("becomes");
  return message.replaceAll(root, () => (isUrl ? "" : "$SITE"));
}

function describe(
  { status, headers, req, visit }: Answer,
  trace: TraceStep[],
  place: Pick<RenderSettings, "target" | "base">,
): Explanation {
  const { disk, question, site, withheld, dynamic, publishedAs } = visit;
  const path = canonical(question.target);
  const isFile = req.filename === site.root + req.uri && !req.previous && !req.notes.has("stands-in");
  const output = status === 200 && !dynamic && path !== undefined ? outputPathOf(path, req, isFile, place) : undefined;
  const steps = trace.map(({ phase, message, at, depth }) => ({
    phase,
    message: toText(withoutRoot(phase, message, site.root)),
    ...(at && placeOf(at, disk)),
    directive: at?.source && toText(at.source).trim(),
    depth,
  }));
  return {
    url: formatOrigin(question.origin) + question.target,
    steps,
    status,
    headers: headerRecord(headers),
    source: req.isFile ? toText(disk.short(req.file?.path ?? "")) : undefined,
    output: output && toText(output),
    withheld: withheld && toText(withheld),
    dynamic: dynamic && toText(dynamic),
    publishedAs: publishedAs && escapePath(publishedAs),
    facts: [...visit.facts].sort(),
    diagnostics: toDiagnostics(visit.allProblems(), disk),
  };
}
