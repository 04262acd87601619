// What passes between the engine and a handler. All of it survives being sent to a worker.
import type { HandlerTraits } from "../contract.d.ts";

export interface Call {
  input: string | Uint8Array;
  path: string;
  file: string;
  root: string;
  exists: boolean;
  request: { url: string; method: string; headers: [string, string][]; body: Uint8Array | undefined };
  /** Names and their bytes as JSON, which few handlers need parsed. */
  env: string;
  data: Record<string, unknown>;
  /** Tells one page's conveyor from the next. */
  conveyor: number;
  status: number;
  headers: [string, string][];
}

/** What the handler read through `page`. */
export interface Used {
  files: string[];
  folders: string[];
  variables: string[];
  request: boolean;
}

export interface Output {
  /** Undefined for "not found". */
  body: string | Uint8Array | undefined;
  isResponse: boolean;
  status: number;
  /** Undefined where the handler left them alone. */
  headers: [string, string][] | undefined;
  data: Record<string, unknown>;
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

export interface Jobs {
  load: [HandlerAddress, Traits];
  routes: [HandlerAddress, string[]];
  handle: [HandlerAddress & { call: Call }, Output];
  script: [{ call: Call }, Output];
}

export type Job = { [Kind in keyof Jobs]: { kind: Kind } & Jobs[Kind][0] }[keyof Jobs];

export type Settled<T> = { value: T; failure?: undefined } | { failure: Failure };

export type ToWorker = Job | { kind: "included"; id: number; result: Settled<string> };

export type FromWorker =
  | { kind: "include"; id: number; url: string }
  /** `modules` is what `takeImportPaths` gives. */
  | { kind: "done"; result: Settled<unknown>; modules: string[] };
