// Asks the engine and a real server for one URL, and says how their answers differ.

import type { BuildOptions } from "../../bake/options.ts";
import type { Page } from "../../bake/page.ts";
import { Renderer, type RenderSettings } from "../../bake/render/renderer.ts";
import { Stage } from "../../bake/write/stage.ts";
import { messageOf } from "../../base/problem.ts";
import { type Answer, answer } from "../../engine/answer.ts";
import type { LocalSite } from "../../engine/local-site.ts";
import type { Fact } from "../../engine/visit.ts";
import { anonymousQuestion, DRY, LOCAL_ORIGIN } from "../../engine/visitor.ts";
import { localLocation } from "../../hosts/rules/locations.ts";
import { isSameOutcome } from "../../hosts/shared/urls.ts";
import { openSite, setupOf } from "../../modules/open.ts";
import { formatOrigin, type Origin } from "../../syntax/http/url.ts";
import { type Bytes, toText } from "../../syntax/text/bytes.ts";
import { plainType, summarize, summarizeAnswer } from "./content.ts";
import { shortDiff } from "./line-diff.ts";

interface Mismatch {
  what: "connection" | "status" | "location" | "type" | "body";
  server: string;
  build: string;
  /** For a body that is text: "-" marks the server's lines and "+" the build's. */
  diff?: string[];
}

export interface Comparison {
  url: string;
  verdict: "same" | "varies" | "differs";
  /** Why its body is expected to vary. */
  variesWith: string[];
  differences: Mismatch[];
}

const TIMEOUT_MS = 60_000;
const VARYING: Fact[] = ["clock", "random", "script", "client", "header:*"];

export class Comparer {
  private readonly site: LocalSite;
  private readonly renderer: Renderer;

  constructor(
    options: BuildOptions,
    settings: RenderSettings,
    private readonly server: Origin,
  ) {
    this.site = openSite(setupOf(options), options.steps);
    // A site that names no origin shows whichever it is asked at.
    const origin = formatOrigin(settings.origin) === formatOrigin(LOCAL_ORIGIN) ? server : settings.origin;
    this.renderer = new Renderer(this.site, { ...settings, origin }, new Stage(undefined, this.site.disk));
  }

  close(): void {
    this.site.close();
  }

  /** Compares one page. Gives undefined for a page that no request gives, such as a body inside a type map. */
  async compare(page: Page): Promise<Comparison | undefined> {
    const { url } = page;
    const ours = await this.renderer.ask(url);
    if (ours.visit.dynamic || (ours.status === 404 && page.summary.status === 200)) return undefined;
    const differences = await this.mismatches(url, ours);
    const variesWith = differences[0]?.what === "body" ? await this.varyingFacts(ours) : [];
    const verdict = differences.length === 0 ? "same" : variesWith.length > 0 ? "varies" : "differs";
    return { url, verdict, variesWith, differences };
  }

  private async mismatches(url: Bytes, ours: Answer): Promise<Mismatch[]> {
    const headers = anonymousQuestion(this.server, url).headers.pairs.filter(([name]) => name !== "Host");
    const stop = new AbortController();
    try {
      const response = await fetch(formatOrigin(this.server) + url, {
        headers: { ...Object.fromEntries(headers), "Accept-Encoding": "identity" },
        redirect: "manual",
        decompress: false,
        signal: AbortSignal.any([stop.signal, AbortSignal.timeout(TIMEOUT_MS)]),
      });
      if (response.status !== ours.status) return [this.statusMismatch(response, ours)];
      if (ours.status !== 200) return this.locationMismatch(response, ours);
      return [...typeMismatch(response, ours), ...(await this.bodyMismatch(response, ours))];
    } catch (error) {
      return [{ what: "connection", server: messageOf(error), build: String(ours.status) }];
    } finally {
      // A body that was not wanted would keep its connection.
      stop.abort();
    }
  }

  private statusMismatch(response: Response, { status, headers }: Answer): Mismatch {
    const show = (code: number, location: Bytes | null | undefined): string =>
      location ? `${code} to ${toText(location)}` : String(code);
    return {
      what: "status",
      server: show(response.status, response.headers.get("Location")),
      build: show(status, headers.get("Location")),
    };
  }

  private locationMismatch(response: Response, { status, headers }: Answer): Mismatch[] {
    const [server = "", build = ""] = [response.headers.get("Location"), headers.get("Location")].map((location) =>
      localLocation(localLocation(location ?? "", this.server), this.renderer.settings.origin),
    );
    return isSameOutcome({ status, to: server }, { status, to: build })
      ? []
      : [{ what: "location", server: toText(server), build: toText(build) }];
  }

  private async bodyMismatch(response: Response, answer: Answer): Promise<Mismatch[]> {
    const [theirs, ours] = await Promise.all([summarize(response.body), summarizeAnswer(answer)]);
    if (theirs.digest === ours.digest) return [];
    const [old, current] = [theirs.text, ours.text];
    const diff = old !== undefined && current !== undefined ? { diff: shortDiff(old, current) } : {};
    return [{ what: "body", server: `${theirs.size} bytes`, build: `${ours.size} bytes`, ...diff }];
  }

  /** What the page itself reads. What only rules read, such as a ban list, leaves the body as it is. */
  private async varyingFacts({ visit }: Answer): Promise<Fact[]> {
    const byRules = (await answer(this.site, visit.question, DRY)).visit.facts;
    const isElsewhere = formatOrigin(visit.question.origin) !== formatOrigin(this.server);
    return [...VARYING, ...(isElsewhere ? (["host"] as const) : [])].filter(
      (fact) => visit.facts.has(fact) && !byRules.has(fact),
    );
  }
}

function typeMismatch(response: Response, { headers }: Answer): Mismatch[] {
  const [server, build] = [response.headers.get("Content-Type") ?? "none", headers.get("Content-Type") ?? "none"];
  return plainType(server) === plainType(build) ? [] : [{ what: "type", server, build }];
}
