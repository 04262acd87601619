// What the edge function knows of a site. A build writes it as JSON in front of the function's code.
import type { Limits } from "../base/limits.ts";
import type { Pair } from "../syntax/http/table.ts";
import type { Bytes } from "../syntax/text/bytes.ts";

/** A directive, with its macros, variables and tests such as <IfModule> already worked out. */
export type StoredNode = [name: Bytes, raw: Bytes, children?: StoredNode[]];

/** A file of the output. */
export interface Asset {
  /** The encoded path from the base. By default it is the source file's path from the document root. */
  path?: Bytes | undefined;
  /** The size of the content before any encryption. */
  size: number;
  isEncrypted?: true | undefined;
}

/** What a handler, a filter or a script gave when the site was built. */
export interface BuiltPage {
  asset: Asset;
  /** The page's content type, if it differs from that of its source file. */
  type?: Bytes | undefined;
  /** The headers that the handler set. The rules add theirs at the edge. */
  headers?: Pair[] | undefined;
  /** The asset is what the handlers made, and its includes are still to be expanded. */
  hasIncludes?: true | undefined;
  /** A script or handler made the page, and might answer a POST differently. */
  ranCode?: true | undefined;
  /** The page depends on the request in a way that only a server can work out. */
  varies?: true | undefined;
  /** Set for a page that a built-in feature made with no file: the value of its note `GENERATED`. */
  generatedFrom?: Bytes | undefined;
}

export interface FileRecord {
  size: number;
  mtimeMs: number;
  /** Only the bits that mark it as executable. */
  mode?: number | undefined;
  isLink?: true | undefined;
  /** The file's own bytes. A file that has neither these, `text` nor `page` needs a server. */
  content?: Asset | undefined;
  /** The text of a file that is read while a request is decided, such as a type map. */
  text?: Bytes | undefined;
  /** The <title> element, where listings show it. */
  title?: Bytes | undefined;
  page?: BuiltPage | undefined;
  /** What it showed as an ErrorDocument, if it cannot be run at the edge. */
  errorPage?: BuiltPage | undefined;
  /** The other name of a page that is made from a source: `a.md` for `a.html`, and the reverse. */
  twin?: Bytes | undefined;
  /** The page `a.html` is published at `a/`. */
  hasCleanUrl?: true | undefined;
  /** The file is a source with no URL. A rule or an index that leads to it gives the page that is made from it. */
  isSource?: true | undefined;
  /** It may be included or be an ErrorDocument, and nothing else. */
  isInternal?: true | undefined;
  /** Making its page failed, as it would on a server. */
  hasFailed?: true | undefined;
  /** It is not for the public, so no shared cache may keep an answer that rests on it. */
  isGuarded?: true | undefined;
}

export interface FolderRecord {
  mtimeMs?: number | undefined;
  isLink?: true | undefined;
  isGuarded?: true | undefined;
  files?: [name: Bytes, FileRecord][] | undefined;
  folders?: Bytes[] | undefined;
  /** Digests of the names that exist but are not to be given away. A folder's name ends in "/". */
  hidden?: string[] | undefined;
  accessFile?: [name: Bytes, nodes: StoredNode[]] | undefined;
}

/** One view of a site. Records are JSON text, so that start-up parses only those that a request needs. */
export interface View {
  server: [main: StoredNode[], virtualHost: StoredNode[]];
  /** Each key is a folder's path with its last slash, or the digest of that path for a hidden folder. */
  folders: [key: Bytes, record: string][];
  /** Pages that belong to one URL and query, not to a file. `source` is the file that the URL has to lead to. */
  pages: [target: Bytes, page: BuiltPage & { source?: Bytes | undefined }][];
}

export interface Snapshot {
  root: Bytes;
  /** Starts and ends with "/". */
  base: Bytes;
  /** The site's own host name. */
  host: string;
  limits: Limits;
  /** The origin that answers what needs a server. */
  fallback?: string | undefined;
  /** Handlers that answer even where there is no file. */
  serverHandlers: Bytes[];
  /** The view that anyone may read. It gives out nothing that is guarded. */
  open: View;
  /** The digests that stand for private names in the directives of `open`. */
  maskedNames: string[];
  /** A View, encrypted and in base64. Its folders and pages are only those that differ from `open`. */
  sealed?: string | undefined;
}
