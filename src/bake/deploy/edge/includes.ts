// Which pages have includes that read the request, and which files those may include.
import type { Answer } from "../../../engine/answer.ts";
import { settle } from "../../../engine/pending.ts";
import type { ServerRequest } from "../../../engine/request.ts";
import type { Site } from "../../../engine/site.ts";
import { lookUpFile, lookUpUrl } from "../../../engine/subrequests.ts";
import type { TraceStep } from "../../../engine/visit.ts";
import { ssiSlot } from "../../../modules/include/settings.ts";
import { isScript } from "../../../modules/scripts/handlers.ts";
import { parseSsi, type SsiElement } from "../../../syntax/html/ssi.ts";
import type { Bytes } from "../../../syntax/text/bytes.ts";
import type { UnguardedSite } from "./unguarded.ts";

/** Variables and functions whose value differs from one request to the next. */
const OF_THE_REQUEST =
  /QUERY_STRING|DOCUMENT_ARGS|PATH_(?:INFO|TRANSLATED)|THE_REQUEST|AUTH_TYPE|ERROR_NOTES|\b(?:HTTP[S_:]|REMOTE_|REQUEST_|REDIRECT_|MATCH_|DATE_|SCRIPT_UR|SERVER_(?:NAME|PORT|PROTOCOL))(?!\/\/)|%\{TIME|\b(?:req|req_novary|http)\s*\(|%\{(?:req|http)|-R\s/;
/** The filters that the function has, or leaves to the host. */
const EDGE_FILTERS = /^(?:INCLUDES|SUBSTITUTE|DEFLATE|BROTLI_COMPRESS|BUFFER|RATE_LIMIT)$/i;
/** No larger file is searched for includes. */
const MOST_SOURCE_BYTES = 16 * 1024 * 1024;

export class IncludeScanner {
  /** The output of handlers, by source file. It is searched for includes in place of the source. */
  private readonly made = new Map<Bytes, Bytes>();
  private readonly varying = new Map<Bytes, boolean>();

  /** `requestVariables` are those that the site's rules set for some requests, in upper case. */
  constructor(
    private readonly site: Site,
    private readonly requestVariables: ReadonlySet<Bytes>,
  ) {}

  elementsOf(file: Bytes): SsiElement[] {
    const { disk, config } = this.site;
    const { startTag, endTag } = config.settings.get(ssiSlot);
    const { kind, size } = disk.look(file);
    const text = this.made.get(file) ?? (kind === "file" && size <= MOST_SOURCE_BYTES ? disk.read(file) : "");
    return parseSsi(text, startTag, endTag).filter((part) => typeof part !== "string");
  }

  setMade(file: Bytes, text: Bytes): void {
    this.made.set(file, text);
    this.varying.delete(file);
  }

  readsRequest(file: Bytes): boolean {
    const isOfRequest = (text: Bytes): boolean =>
      OF_THE_REQUEST.test(text) ||
      (text.toUpperCase().match(/[\w-]+/g) ?? []).some((word) => this.requestVariables.has(word));
    const varies = ({ name, attributes }: SsiElement): boolean =>
      name === "printenv" ||
      attributes.some(({ name, value = "" }) => isOfRequest(name === "var" ? value.toUpperCase() : value));
    return this.varying.getOrInsertComputed(file, () => this.elementsOf(file).some(varies));
  }

  /** The look-ups of what the public may get through a page, in any of its branches. Undefined if it may run a program. */
  async fragmentsOf(page: ServerRequest, seen = new Set<Bytes>()): Promise<ServerRequest[] | undefined> {
    const fragments: ServerRequest[] = [];
    for (const { name, attributes } of this.elementsOf(page.filename)) {
      if (name === "exec") return undefined;
      for (const { name: how, value = "" } of name === "include" ? attributes : []) {
        if (value.includes("$") || (how === "file" && value.startsWith("/"))) continue;
        const found = await settle(() => (how === "file" ? lookUpFile : lookUpUrl)(page, value, "include"));
        if (!found.isFile || seen.size === seen.add(found.filename).size) continue;
        const inner = isScript(found) ? undefined : await this.fragmentsOf(found, seen);
        if (!inner) return undefined;
        fragments.push(...(found.status === 200 ? [found, ...inner] : []));
      }
    }
    return fragments;
  }

  /** The fragments of a page that the function can expand. Undefined for any other file. */
  async expansionOf(look: Answer, unguarded: UnguardedSite): Promise<ServerRequest[] | undefined> {
    const { req } = look;
    const named = this.elementsOf(req.filename).length === 0 ? undefined : await this.fragmentsOf(req);
    if (!named) return undefined;
    const trace: TraceStep[] = [];
    const { visit, req: made } = await unguarded.render(look, trace);
    // A filter that chooses among others is traced under its own name, and then under that of its choice.
    const choosers = made.filters.flatMap((filter) => (typeof filter === "string" ? [] : filter.name));
    const isLacking = ({ phase, message, depth }: TraceStep): boolean =>
      phase === "filter" && depth === 0 && !EDGE_FILTERS.test(message) && !choosers.includes(message);
    if (!made.isParsed || visit.facts.has("script") || trace.some(isLacking)) return undefined;
    // Rendering also finds the includes that have variables in their names, or are reached through a rule.
    const others = await Promise.all(visit.included.map((file) => unguarded.lookUpInclude(file)));
    return [...named, ...others.filter(({ status }) => status === 200)];
  }
}
