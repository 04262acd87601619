import type { Problem } from "../base/problem.ts";
import type { Fact } from "../engine/visit.ts";
import { isRedirectStatus } from "../syntax/http/statuses.ts";
import type { Pair } from "../syntax/http/table.ts";
import type { Bytes } from "../syntax/text/bytes.ts";
import type { LinkList } from "./links/link-list.ts";
import type { OwnCharset } from "./render/own-charset.ts";

/** A URL to ask for. */
export interface Job {
  /** The URL's path, encoded. */
  url: Bytes;
  /** How it was found: a file or folder of the tree, a name that the site gives out, a link, or a log. */
  kind: "file" | "folder" | "route" | "link" | "logged";
  /** The file of the tree that it was listed for. */
  file?: Bytes | undefined;
  /** The URL that the file is probably published under, if that is not its own. */
  likelyUrl?: Bytes | undefined;
  /** No request gives this URL: it is the name of an inline body of the type map at `map`. */
  variant?: { map: Bytes; name: Bytes } | undefined;
  /** What the output holds for it from the last build. If that comes out again, nothing is written. */
  previous?: Pick<Page, "output" | "digest"> | undefined;
}

/** A path that an answer read, and its stamp then. A file or a listing also has a digest of its contents and a date. */
export type Dependency = readonly [path: Bytes, stamp: number, digest?: number, mtimeMs?: number];

/** What pages tend to have in common. Equal ones are one object, which keeps the manifest small. */
export interface Summary {
  status: number;
  /** Last-Modified and ETag differ from file to file, so the page holds those. */
  headers: readonly Pair[];
  facts: readonly Fact[];
  /** Why it is not for the public. */
  withheld?: Bytes | undefined;
  /** Why only a server can answer it. */
  dynamic?: Bytes | undefined;
  /** Files that were included into it. */
  included: readonly Bytes[];
  dependencies: readonly Dependency[];
  /** The page's `<base href>`. */
  base?: Bytes | undefined;
  /** The names of a type map's inline bodies, relative to the page's URL. */
  variants?: Bytes[] | undefined;
  /** The URLs of its further pages. */
  routes?: Bytes[] | undefined;
  charset?: OwnCharset | undefined;
  /** It is given only to a request that comes from one of the site's own pages. */
  needsReferer?: boolean | undefined;
}

/** What the site answered for one URL. */
export interface Page {
  /** The URL that was asked for. */
  asked: Bytes;
  /** The URL that the page is published under. It differs from `asked` only for a source such as a.md. */
  url: Bytes;
  kind: Job["kind"];
  /** The file that answered, if there is one. */
  source: Bytes | undefined;
  summary: Summary;
  /** The page's own files. Those that it shares with other pages are in its summary. */
  dependencies: readonly Dependency[];
  /** The site's URLs that it links to, in order. Pages share the list for a menu, and a URL may repeat. */
  links: readonly LinkList[];
  lastModified?: Bytes | undefined;
  etag?: Bytes | undefined;
  problems?: Problem[] | undefined;
  /** The page's path in the output folder. It is undefined where there is nothing to write. */
  output?: Bytes | undefined;
  /** Two pages have the same digest only if they have the same bytes. */
  digest?: string | undefined;
  /** Where the bytes wait, until the build is known to be good. */
  staged?: Bytes | undefined;
}

export function headerOf({ summary }: Page, name: string): Bytes | undefined {
  for (const [header, value] of summary.headers) {
    if (header === name || (header.length === name.length && header.toLowerCase() === name.toLowerCase())) return value;
  }
  return undefined;
}

export function isRedirect(page: Page): boolean {
  return isRedirectStatus(page.summary.status) && headerOf(page, "Location") !== undefined;
}
