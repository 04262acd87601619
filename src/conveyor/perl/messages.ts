// The jobs that bridge.pl is sent and the results that it gives, and their form on the pipe.
import type { Pair } from "../../syntax/http/table.ts";
import type { Bytes } from "../../syntax/text/bytes.ts";

export interface PerlJob {
  /** "sub" calls one that a launcher has defined, and "resume" gives a launcher its conveyor's output. */
  kind: "page" | "handler" | "launcher" | "sub" | "resume";
  file?: Bytes;
  name?: Bytes;
  folder: Bytes;
  input?: Bytes;
  body?: Bytes | undefined;
  variables?: readonly Pair[];
}

/** A method of Apache::Scriptor, and its arguments. */
export type PerlCall = [method: Bytes, ...values: Bytes[]];

export interface PerlResult {
  output: Bytes;
  /** With "run_uri", a launcher is waiting for its conveyor. */
  outcome: "done" | "missing" | "run_uri";
  error: Bytes;
  complaints: Bytes;
  /** The variables that it read. "*" stands for all of them. */
  variables: Bytes[];
  /** The files that it loaded or looked for, other than Perl's own. */
  required: Bytes[];
  calls: PerlCall[];
}

/** Gives the variables that differ from `known`, or undefined unless both lists have the same names in order. */
function changedVariables(variables: readonly Pair[], known: readonly Pair[] | undefined): Pair[] | undefined {
  if (variables.length !== known?.length) return undefined;
  const changed: Pair[] = [];
  for (let index = 0; index < variables.length; index++) {
    const pair = variables[index] as Pair;
    const old = known[index] as Pair;
    if (pair[0] !== old[0]) return undefined;
    if (pair[1] !== old[1]) changed.push(pair);
  }
  return changed;
}

/** A length travels as four bytes, in front of what it measures. */
function lengthPrefix(length: number): Bytes {
  return String.fromCharCode(length >>> 24, (length >>> 16) & 255, (length >>> 8) & 255, length & 255);
}

/** Gives the bytes of a job up to its input, which comes last so that it is copied only once. */
function headOf(job: PerlJob, known: readonly Pair[] | undefined): Bytes {
  const { kind, file = "", name = "", folder, input = "", body = "", variables = [] } = job;
  const changed = changedVariables(variables, known);
  const fields = [kind, file, name, folder, body, changed ? "changed" : "all"];
  for (const pair of changed ?? variables) fields.push(pair[0], pair[1]);
  let head = "";
  for (const field of fields) head += lengthPrefix(field.length) + field;
  return lengthPrefix(head.length) + lengthPrefix(input.length) + head;
}

/** A process keeps the variables of its `previous` job, so each job carries only those that differ. */
export function encodeJobs(jobs: PerlJob[], previous?: PerlJob): Buffer {
  const parts: Bytes[] = [];
  jobs.forEach((job, index) => {
    parts.push(headOf(job, (jobs[index - 1] ?? previous)?.variables), job.input ?? "");
  });
  const buffer = Buffer.allocUnsafe(parts.reduce((size, { length }) => size + length, 0));
  let at = 0;
  for (const part of parts) at += buffer.write(part, at, "latin1");
  return buffer;
}

export function decodeResult([output = "", trailer = ""]: Bytes[]): PerlResult {
  const [outcome, error = "", complaints = "", ...lists] = trailer.split("\0");
  const [variables = [], required = [], ...calls] = lists.map((list) => (list ? list.split("\x01") : []));
  return { output, outcome, error, complaints, variables, required, calls } as PerlResult;
}
