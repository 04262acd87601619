import { formatPlace } from "../base/diagnostics.ts";
import type { Entry } from "../base/disk.ts";
import { LimitError } from "../base/limits.ts";
import type { Position, Problem, Severity } from "../base/problem.ts";
import type { Settings } from "../config/settings.ts";
import { type Pair, Table } from "../syntax/http/table.ts";
import { formatOrigin, splitTarget } from "../syntax/http/url.ts";
import { oncePerText } from "../syntax/once.ts";
import { type Bytes, fromBuffer } from "../syntax/text/bytes.ts";
import type { Filter, Plan } from "./module.ts";
import type { Site } from "./site.ts";
import type { Visit } from "./visit.ts";

/** Bytes in memory, a file that nothing has had to open, or a stream from elsewhere. */
export type Body = Bytes | Entry | ReadableStream<Uint8Array>;

const KEPT_BYTES = 256 * 1024;

export const FOLDER_TYPE = "httpd/unix-directory";

/** The line that set a request's last handler. An AddHandler line also has its handler, and the line before it. */
export interface HandlerLine extends Position {
  handler?: Bytes;
  before?: HandlerLine | undefined;
}

/** The handler of a request that a rule has sent elsewhere: `filename` then holds the new URL's path. */
export const REWRITTEN = "redirect-handler";

/** Why a request was made: by the client, or by the engine on behalf of another request. */
export type Purpose = "client" | "include" | "source" | "action" | "error" | "probe";

/** Variables that are worked out only when read, since reading one may make the page depend on the request. */
export interface LazyVariables {
  get(name: Bytes): Bytes | undefined;
  all(): Pair[];
}

/** One request and the answer that modules build for it. Subrequests and internal redirects each have their own. */
export class ServerRequest {
  readonly site: Site;
  /** The request that this one is a subrequest of. */
  main: ServerRequest | undefined;
  /** How many such requests there are above it. */
  depth = 0;
  /** The request that was internally redirected to this one. */
  previous: ServerRequest | undefined;
  purpose: Purpose = "client";
  /** The include that made this request. */
  calledFrom: (() => Position) | undefined;

  method: string;
  /** The URL's path, decoded once the request is under way. */
  uri: Bytes;
  /** Read it through `readQuery` where the answer depends on it. */
  query: Bytes | undefined;
  /** The query is the client's, not one that the site supplied. */
  ownsQuery = true;
  requestHeaders: Table;
  requestBody: Bytes | undefined;
  env = new Table();
  lazyVariables: LazyVariables | undefined;
  notes = new Table();
  user: Bytes | undefined;

  settings: Settings;
  filename: Bytes = "";
  pathInfo: Bytes = "";
  file: Entry | undefined;
  /** The whole of `filename` names the page, even past a folder that is missing. */
  needsNoFolders = false;
  /** A folder on the way to the file is a symlink. */
  isBehindLink = false;
  /** The URL prefix and folder of the alias that mapped this request. */
  mount: { url: Bytes; path: Bytes } | undefined;
  isScriptAliased = false;
  /** Handler names in order. More than one make a conveyor. */
  handlers: readonly Bytes[] = [];
  handlersAt: HandlerLine | undefined;
  plan: Plan | undefined;
  /** Those handlers are running as a chain. */
  isConveyor = false;
  /** The look-up of the file that this page is made from, where that has another name. */
  source: ServerRequest | undefined;
  filters: (Bytes | Filter)[] = [];
  inputFilters: Bytes[] = [];
  /** The steps of a conveyor pass this along to each other. */
  data: Record<string, unknown> | undefined;

  status = 200;
  contentType: Bytes | undefined;
  contentEncoding: Bytes | undefined;
  languages: readonly Bytes[] = [];
  headers = new Table();
  /** These headers are sent with errors too, and are kept across internal redirects. */
  errorHeaders = new Table();
  body: Body | undefined;
  /** The body is a part of the file that starts below this many lines. */
  linesBeforeBody = 0;
  /** Whether the file's date and ETag describe the answer. */
  hasValidators = true;
  /** Server-side includes have been expanded in the body. */
  isParsed = false;
  /** A filter has rewritten the content. Compressing it does not count. */
  isFiltered = false;
  /** Nothing forbids giving out the file. */
  isCleared = false;
  /** An error has been reported for this request. */
  hasFailed = false;

  /** The rule that redirected the request or gave it its status. */
  decidedAt: Position | undefined;
  /** The directive being carried out, for the message if that fails. */
  at: Position | undefined;
  readonly trace: ((phase: string, message: Bytes, at?: Position) => void) | undefined;

  constructor(
    readonly visit: Visit,
    /** Path and query, still encoded. */
    readonly target: Bytes,
  ) {
    const { site, question, policy } = visit;
    const { path, query } = splitTarget(target);
    this.site = site;
    this.uri = path;
    this.query = query;
    this.method = question.method;
    this.requestHeaders = question.headers.copy();
    this.settings = site.config.settings;
    this.trace =
      policy.trace && ((phase, message, at) => policy.trace?.push({ phase, message, at, depth: this.depth }));
  }

  get handler(): Bytes | undefined {
    return this.handlers[this.handlers.length - 1];
  }

  /** The content type without its parameters, in lower case. */
  get mediaType(): Bytes {
    return mediaTypeOf(this.contentType);
  }

  get isFile(): boolean {
    return this.file?.kind === "file";
  }

  get isFolder(): boolean {
    return this.file?.kind === "folder";
  }

  get exists(): boolean {
    return this.file !== undefined && this.file.kind !== "missing";
  }

  /** There is a file, or an earlier step has made a body. */
  get hasContent(): boolean {
    return this.isFile || this.body !== undefined;
  }

  header(name: Bytes): Bytes | undefined {
    const folded = name.toLowerCase();
    this.visit.facts.add(folded === "host" ? "host" : `header:${folded}`);
    return this.requestHeaders.get(name);
  }

  readQuery(): Bytes | undefined {
    if (this.ownsQuery) this.visit.facts.add("query");
    return this.query;
  }

  variable(name: Bytes): Bytes | undefined {
    return this.env.get(name) ?? this.lazyVariables?.get(name);
  }

  responseHeader(name: Bytes): Bytes | undefined {
    return this.headers.get(name) ?? this.errorHeaders.get(name);
  }

  /** A path of this site as a full URL. */
  absolute(path: Bytes): Bytes {
    return formatOrigin(this.visit.origin()) + path;
  }

  /** What an earlier step produced or, failing that, the file. */
  readContent(): Bytes | Promise<Bytes> {
    const body = this.body ?? (this.file?.kind === "file" ? this.file : "");
    if (typeof body === "string") return body;
    if (body instanceof ReadableStream) return this.drain(body);
    this.checkSize(body.size);
    return this.visit.contentOf(body);
  }

  /** Waits only for a stream. */
  withContent<T>(use: (req: ServerRequest, content: Bytes) => T): T | Promise<T> {
    const content = this.readContent();
    return typeof content === "string" ? use(this, content) : content.then((late) => use(this, late));
  }

  /** A small file that is included is likely to be included again, so what `parse` makes of it is kept. */
  readFragment<T>(parse: (content: Bytes) => T): T | undefined {
    const { file, body = file } = this;
    return this.main && file && body === file && file.size < KEPT_BYTES
      ? this.visit.parsed(file.path, parse)
      : undefined;
  }

  checkSize(size: number): void {
    const limit = this.site.limits["page-bytes"];
    if (size > limit) throw new LimitError("the page is too large to transform", "page-bytes", limit);
  }

  /** Tells the user of a problem, at the requested file unless a better place is known. */
  report(problem: Problem): void {
    const via = [...(problem.via ?? [])];
    for (let req: ServerRequest | undefined = this; req; req = req.main) if (req.calledFrom) via.push(req.calledFrom());
    this.visit.report({ ...problem, at: problem.at ?? (this.file && { file: this.file.path }), via });
  }

  say(severity: Severity, message: Bytes, at?: Position, hint?: Bytes): void {
    this.report({ severity, message, at, hint });
  }

  /** Reports an error and gives the status to end with. */
  fail(message: Bytes, at?: Position, hint?: Bytes): 500 {
    this.say("error", message, at, hint);
    this.hasFailed = true;
    return 500;
  }

  /** Turns the client away, and notes why. */
  refuse(reason: Bytes, at?: Position, status = 403): number {
    const place = at?.line ? ` (${formatPlace({ file: this.site.disk.short(at.file), line: at.line })})` : "";
    this.notes.set("refusal", reason + place);
    if (!this.main && this.purpose !== "error") this.visit.withheld ??= reason + place;
    this.visit.refusedAt ??= at;
    this.trace?.("access", `refused: ${reason}`, at);
    return status;
  }

  private async drain(stream: ReadableStream<Uint8Array>): Promise<Bytes> {
    let bytes = "";
    for await (const chunk of stream) {
      bytes += fromBuffer(chunk);
      this.checkSize(bytes.length);
    }
    this.body = bytes;
    return bytes;
  }
}

/** The same few types are asked about many times for each page. */
const partsOf = oncePerText((contentType) => ({
  mediaType: (contentType.includes(";") ? contentType.replace(/;.*/s, "").trim() : contentType).toLowerCase(),
  charset: /;\s*charset\s*=\s*"?([^\s";]+)/i.exec(contentType)?.[1],
}));

export function mediaTypeOf(contentType: Bytes | undefined): Bytes {
  return partsOf(contentType ?? "").mediaType;
}

export function charsetOf(contentType: Bytes | undefined): string | undefined {
  return partsOf(contentType ?? "").charset;
}
