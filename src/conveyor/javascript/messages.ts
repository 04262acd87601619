// What passes between the engine and a handler. All of it survives being sent to a worker.
// Bun sends an object fastest when it holds only primitive values, so lists travel as JSON and empty ones are left out.
import type { Bytes } from "../../syntax/text/bytes.ts";
import type { HandlerTraits } from "../contract.d.ts";

export type Data = Record<string, unknown>;

/** A URL to include, or a pattern of pages to list. */
export type Query = { url: string } | { pattern: string; withText: boolean };

/** Asks the engine. A list of pages comes as JSON. */
export type Ask = (query: Query) => Promise<string>;

/** The data files. A mistake fails only the handler that uses the value, or all that use any if it is `mistake`. */
export interface SentData {
  values: Data;
  mistakes: Record<string, string>;
  mistake?: string;
}

/** What a handler can get from the engine. */
export interface Services {
  ask: Ask;
  /** The `SentData` as JSON, if the site has a data folder. */
  siteData: string | undefined;
}

/** What every handler of a page is told alike. */
export interface PageInfo {
  path: string;
  file: string;
  root: string;
  exists: boolean;
  url: string;
  method: string;
  /** Pairs of names and values, as JSON. */
  requestHeaders: string;
  requestBody: Bytes | undefined;
  /** Pairs of names and bytes, as JSON. */
  env: string;
}

/** The response so far. */
export interface Draft {
  content: Bytes;
  status: number;
  contentType: Bytes | undefined;
  /** The other headers as pairs, in JSON. */
  headers: string;
  data: Data | undefined;
}

/** What a run of handlers starts from. */
export interface Start extends PageInfo, Draft {
  /** The page's `CharsetSettings`, as JSON. */
  charsets: string;
}

/** What a run of handlers leaves. */
export interface Outcome extends Draft {
  /** The index of the last handler that was called. */
  last: number;
  ending: "done" | "stop" | 404 | Failure;
  used: Used | undefined;
}

/** What one handler is called with. */
export interface Call {
  page: PageInfo;
  input: string | Uint8Array;
  status: number;
  contentType: Bytes | undefined;
  headers: string;
  data: Data;
}

/** What the handler read through `page`. */
export interface Used {
  files: string[];
  folders: string[];
  variables: string[];
  request: boolean;
  siteData: boolean;
}

/** What one handler gives back. */
export interface Output {
  /** This is undefined for "not found". */
  body: string | Uint8Array | undefined;
  isResponse: boolean;
  status: number;
  /** This is undefined where the handler left the headers alone. */
  headers: [string, string][] | undefined;
  data: Data;
  used: Used;
}

export type Traits = Omit<HandlerTraits, "routes"> & { hasRoutes: boolean };

export interface Failure {
  message: string;
  file?: string | undefined;
  line?: number | undefined;
  column?: number | undefined;
}

export interface HandlerAddress {
  file: string;
  name: string;
}

/** A module's handler, or the built-in step that runs the page as a program. */
export type WorkerHandler = HandlerAddress | "script";

export interface HandleJob extends Start {
  kind: "handle";
  /** A list of `WorkerHandler`, as JSON. */
  handlers: string;
  /** Names the values of `page.data` that an earlier job for this page left in the worker. */
  heldData: string | undefined;
}

export interface ModuleJob extends HandlerAddress {
  kind: "load" | "routes";
}

export type Job = HandleJob | ModuleJob;

export type Settled<T> = { value: T; failure?: undefined } | { failure: Failure };

/** A worker's answer to a `HandleJob`. */
export type HandleResult = Outcome & Pick<HandleJob, "heldData">;

export type JobResult = HandleResult | Settled<Traits | string[]>;

/** In shared memory, a worker keeps the index of the handler that it is running, and the time when that began. */
export const PROGRESS = { handler: 0, startedAt: 1 } as const;

export type ToWorker =
  | Job[]
  | { kind: "progress"; progress: Float64Array }
  | { kind: "data"; json: string | undefined }
  | { kind: "answer"; id: number; result: Settled<string> };

export type FromWorker =
  | JobResult
  | { kind: "ask"; id: number; query: Query }
  /** The paths are those that `takeImportPaths` gives. */
  | { kind: "imports"; paths: string[] };
