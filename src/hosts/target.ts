// The interface between a build and a host: the routes and headers that a site needs, and what a host can do.
// Every URL here is written as a browser sends it, and already has the base in front.
import type { Position } from "../base/problem.ts";
import type { Pair } from "../syntax/http/table.ts";
import type { Bytes } from "../syntax/text/bytes.ts";
import { type Note, noteOn } from "./notes.ts";

/** The answer for one URL that is not simply a file. */
export interface Route {
  from: Bytes;
  /** 200 shows the page at `to`. Statuses from 400 up have no `to`. */
  status: number;
  to: Bytes | undefined;
  /** The route applies only to visitors who prefer this language. */
  language?: string;
  /** The route only covers another spelling of a URL, so a host that is short of room leaves it out. */
  isOptional?: boolean;
}

export type Outcome = Pick<Route, "status" | "to">;

/** A `name` stands for one whole name of a path, and `rest` for any text. */
export type Part = Bytes | { wildcard: "name" | "rest" };

/** A route for all URLs of a shape. In `to`, `$1` and so on are its wildcards, or the groups of its regex. */
export interface PatternRoute extends Outcome {
  /** The pattern as text and wildcards, or undefined where only `regex` can express it. */
  parts: Part[] | undefined;
  /** Matches whole paths, and means the same in JavaScript and PCRE. */
  regex: string;
  /** What all its URLs start with. */
  prefix: Bytes;
  /** An existing file wins over this pattern, since the rule has conditions or stands in for missing files. */
  yieldsToFiles: boolean;
  /** Each of its URLs that leads to a page has an exact route too, so little is lost without it. */
  isMinor: boolean;
  /** The pattern only approximates its rule, so a host that is short of room leaves it out. */
  isOptional?: boolean;
  at: Position;
}

/** Something that a request must have besides its path. */
export interface Condition {
  type: "query" | "cookie" | "header";
  key: Bytes;
  /** Matches the whole value, and has no capture group. */
  regex: string;
  /** The one value that it stands for, if there is only one. For Accept-Language, the visitor's first language. */
  text: Bytes | undefined;
  /** The route's `to` has this name, in braces, where the value goes. */
  name: string | undefined;
  negated: boolean;
}

/** A route for requests that meet all of some conditions. Its `parts` need not have a wildcard. */
export interface ConditionalRoute extends PatternRoute {
  conditions: Condition[];
  /** Regexes without capture groups, for the paths that earlier rules answer. */
  except: string[];
  /** It matches its own destination, where only the loss of the query stops it. */
  coversDestination: boolean;
}

export interface HostedPage {
  url: Bytes;
  /** Its path in the output folder. */
  file: Bytes;
  /** The headers that a host would not send by itself. Each name comes once. */
  headers: readonly Pair[];
  type: Bytes | undefined;
  /** A host would not tell the type from the file's name. */
  needsType: boolean;
  /** The type is needed only to correct the host's guess, so it gives way where rules are scarce. */
  isTypeOptional?: boolean | undefined;
}

export interface HostedErrorPage {
  status: number;
  /** The URL of the folder that it is for. */
  folder: Bytes;
  url: Bytes;
}

export interface Hosting {
  /** Starts and ends with "/". */
  base: Bytes;
  /** These come before all other routes. The first that matches wins. */
  conditional: ConditionalRoute[];
  /** These come before any pattern. */
  routes: Route[];
  /** The first that matches wins. */
  patterns: PatternRoute[];
  /** Listed on demand, since it is as long as the site. */
  pages(): HostedPage[];
  /** Deepest folder first. */
  errorPages: HostedErrorPage[];
  /** The text of a file that the site itself publishes at its root, or "". */
  ownFile(name: Bytes): Bytes;
}

export interface Emitted {
  /** By path in the output folder. */
  files: Record<Bytes, Bytes>;
  /** Routes that the host has no rule for. A redirect among them gets a page. */
  unsupported: Route[];
  notes: Note[];
}

/** What a site needs from a host when a function applies its rules. */
export interface EdgeHosting extends Pick<Hosting, "base" | "ownFile"> {
  /** The function with the site's snapshot, as one ES module. */
  code: Bytes;
  /** Files that every visitor gets just so at their own URLs. They need no function if the host sends their headers. */
  plain: HostedPage[];
  /** The URLs of all other files of the output. A request for one has to run the function. */
  others: Bytes[];
  /** Whether every URL below a folder that ends in `extension` is one of `plain`, or else is simply not found. */
  isFreeOfRules(folder: Bytes, extension: Bytes): boolean;
}

export interface EmittedForEdge extends Omit<Emitted, "unsupported"> {
  /** The URLs among `plain` that will not run the function. */
  direct: Bytes[];
}

/** How a host runs the edge function. */
export interface EdgeTarget {
  /** The adapter's name in `edge/hosts/`. */
  adapter: string;
  /** Where in the output folder the pages go: "", or a path that ends in "/". */
  pageFolder(base: Bytes): Bytes;
  /** Whether the host takes and gives back a file at this decoded path from its root. If not, the file is renamed. */
  canHold(path: Bytes): boolean;
  emit(hosting: EdgeHosting): EmittedForEdge;
}

/** A limit that another plan, or another way to upload, does not have. */
export interface LiftableLimit {
  /** What has the limit, as it is called in messages. */
  of: string;
  most: number;
  unit: "files" | "MB";
  remedy: Bytes;
}

export interface Target {
  /** What the host is called in messages. */
  title: string;
  /** Where in the output folder the pages go: "", or a path that ends in "/". */
  pageFolder(base: Bytes): Bytes;
  /** The file that the host finds for a page whose URL has no extension. */
  fileForBareUrl(path: Bytes): Bytes;
  /** What the host's rule files can express. A host that serves only files has none. */
  rules?: {
    supports(pattern: PatternRoute): boolean;
    hasLanguages: boolean;
    /** Whether the host can test a condition. A host that goes by the path alone lacks this. */
    canTest?(condition: Condition): boolean;
    /** The host adds the request's query to a destination that has its own. */
    mergesQueries?: boolean;
  };
  /** The host shows a file as a page only if its name ends in ".html", and cannot be told otherwise. */
  needsHtmlNames?: boolean;
  /** One file with any of these in its path makes the host refuse the whole upload. */
  refusedInNames?: string[];
  limits?: { files?: number; fileBytes?: number; totalBytes?: number; liftable?: LiftableLimit[] };
  emit(hosting: Hosting): Emitted;
  /** How the host runs the edge function, if it can. */
  edge?: EdgeTarget;
  /** The command that publishes the output folder, where the host has one. */
  deployCommand?(out: string, hasFunction: boolean): string;
}

/** The page to show with a status at a URL: its own if there is one, or else the one for 404. */
export function errorPageFor({ errorPages, base }: Hosting, status: number, url: Bytes): Bytes {
  const nearest = (wanted: number): Bytes | undefined =>
    errorPages.find((page) => page.status === wanted && url.startsWith(page.folder))?.url;
  return nearest(status) ?? nearest(404) ?? `${base}404.html`;
}

/** Takes out the headers that a host cannot be told to send, and says so. */
export function keepHeaders(
  host: string,
  pages: HostedPage[],
  isSupported: (header: Pair) => boolean,
): { pages: HostedPage[]; notes: Note[] } {
  const names = new Set<Bytes>();
  const urls: Bytes[] = [];
  const kept = pages.map((page) => {
    if (page.headers.every(isSupported)) return page;
    urls.push(page.url);
    for (const header of page.headers) if (!isSupported(header)) names.add(header[0]);
    return { ...page, headers: page.headers.filter(isSupported) };
  });
  const cause = `${host} cannot be told to send ${[...names].join(", ")} as Apache does`;
  const remedy = "publish compressed files unpacked, and give other headers a plain value";
  return { pages: kept, notes: noteOn(urls, { kind: "header", cause, remedy }) };
}
