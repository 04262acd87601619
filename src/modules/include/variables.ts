import { nameOf } from "../../base/paths.ts";
import { userNameOf } from "../../base/system.ts";
import { cgiVariable, cgiVariables } from "../../engine/cgi-variables.ts";
import type { LazyVariables, ServerRequest } from "../../engine/request.ts";
import { escapeShell, unescapePercent } from "../../syntax/http/escape.ts";
import type { Pair } from "../../syntax/http/table.ts";
import { type Bytes, upper } from "../../syntax/text/bytes.ts";
import { formatTime } from "../../syntax/text/time.ts";

export function unescapedQuery(query: Bytes): Bytes {
  return escapeShell(unescapePercent(query));
}

const DOCUMENT_VARIABLES = new Map<Bytes, (page: ServerRequest, timeFormat: Bytes) => Bytes | undefined>(
  Object.entries({
    DATE_LOCAL: (page, format) => formatTime(format, page.visit.now(), "local"),
    DATE_GMT: (page, format) => formatTime(format, page.visit.now(), "gmt"),
    LAST_MODIFIED: (page, format) => formatTime(format, page.visit.timeOf(page.file), "local"),
    DOCUMENT_URI: (page) => page.uri,
    DOCUMENT_ARGS: (page) => page.readQuery() ?? "",
    DOCUMENT_PATH_INFO: (page) => page.pathInfo || undefined,
    USER_NAME: (page) => userNameOf(page.file?.uid) ?? "<unknown>",
    DOCUMENT_NAME: (page) => nameOf(page.filename),
    QUERY_STRING_UNESCAPED: (page) => page.readQuery() && unescapedQuery(page.query ?? ""),
  } satisfies Record<string, (page: ServerRequest, timeFormat: Bytes) => Bytes | undefined>),
);

/** What a page and all its fragments see besides the variables that they set. */
export class PageVariables implements LazyVariables {
  constructor(
    private readonly page: ServerRequest,
    /** The last that any of them configured. */
    public timeFormat: Bytes,
  ) {}

  get(name: Bytes): Bytes | undefined {
    const own = DOCUMENT_VARIABLES.get(upper(name));
    return own ? own(this.page, this.timeFormat) : cgiVariable(this.page, name);
  }

  all(): Pair[] {
    for (const [name] of this.page.requestHeaders.pairs) this.page.header(name);
    const own = [...DOCUMENT_VARIABLES.keys()].flatMap((name): Pair[] => {
      const value = this.get(name);
      return value === undefined ? [] : [[name, value]];
    });
    return [...cgiVariables(this.page), ...own];
  }
}
