// The engine's side of bridge.pl.
import { type Child, endChild, startChild } from "../../base/children.ts";
import { fileDiskOf } from "../../base/file-disk.ts";
import { LimitError, type Limits } from "../../base/limits.ts";
import type { Site } from "../../engine/site.ts";
import { InputError } from "../../syntax/error.ts";
import type { Pair } from "../../syntax/http/table.ts";
import { type Bytes, fromBuffer } from "../../syntax/text/bytes.ts";
import { Pool, type Runner, type RunnerEvents } from "../pool.ts";
import BRIDGE from "./bridge.pl" with { type: "text" };
import SCRIPTOR from "./scriptor.pl" with { type: "text" };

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

function perlCommand(mark: string): { command: string[]; env: Record<string, string> } {
  const { PATH = "", PERL5LIB } = process.env;
  const perl = Bun.which("perl", { PATH });
  if (!perl) throw new InputError("it needs Perl, and there is no perl on PATH", "install Perl");
  return { command: [perl, "-e", `${SCRIPTOR}\n${BRIDGE}`, mark], env: { PATH, ...(PERL5LIB && { PERL5LIB }) } };
}

/** Gives the variables that differ from `known`, or undefined unless both lists have the same names in order. */
function changedVariables(variables: readonly Pair[], known: readonly Pair[] | undefined): Pair[] | undefined {
  if (variables === known) return [];
  if (variables.length !== known?.length) return undefined;
  const changed: Pair[] = [];
  for (let index = 0; index < variables.length; index++) {
    const [pair, old] = [variables[index] as Pair, known[index] as Pair];
    if (pair[0] !== old[0]) return undefined;
    // Where a name comes twice the later value wins, so it has to follow any change to the earlier one.
    if (pair[1] !== old[1] || changed.some(([name]) => name === pair[0])) changed.push(pair);
  }
  return changed;
}

const COUNT_BYTES = 4;

/** `known` are the variables of the job before, which the process still has. */
function fieldsOf(job: PerlJob, known?: readonly Pair[]): Bytes[] {
  const { kind, file = "", name = "", folder, input = "", body = "", variables = [] } = job;
  const changed = changedVariables(variables, known);
  const fields = [kind, file, name, folder, input, body, changed ? "changed" : "all"];
  for (const pair of changed ?? variables) fields.push(pair[0], pair[1]);
  return fields;
}

/** Each job, and each of its fields, has its length in front. */
function encodeJobs(jobs: Bytes[][]): Buffer {
  const sizeOf = (fields: Bytes[]): number => fields.reduce((size, { length }) => size + COUNT_BYTES + length, 0);
  const buffer = Buffer.allocUnsafe(jobs.reduce((size, fields) => size + COUNT_BYTES + sizeOf(fields), 0));
  let at = 0;
  for (const fields of jobs) {
    at = buffer.writeUInt32BE(sizeOf(fields), at);
    for (const field of fields) {
      at = buffer.writeUInt32BE(field.length, at);
      at += buffer.write(field, at, "latin1");
    }
  }
  return buffer;
}

function decodeResult([output = "", trailer = ""]: Bytes[]): PerlResult {
  const [outcome, error = "", complaints = "", ...lists] = trailer.split("\0");
  const [variables = [], required = [], ...calls] = lists.map((list) => (list ? list.split("\x01") : []));
  return { output, outcome, error, complaints, variables, required, calls } as PerlResult;
}

/** One job in a process of its own, for a caller that cannot wait. Undefined where the job does not finish. */
export function askPerlNow(job: PerlJob, limits: Limits): PerlResult | undefined {
  const mark = crypto.randomUUID();
  const { command, env } = perlCommand(mark);
  const { stdout } = Bun.spawnSync(command, {
    env,
    stdin: encodeJobs([fieldsOf(job)]),
    timeout: Math.ceil(limits["script-seconds"] * 1000),
    maxBuffer: limits["script-bytes"],
    killSignal: "SIGKILL",
  });
  const parts = fromBuffer(stdout).split(mark);
  return parts.length < 3 ? undefined : decodeResult(parts);
}

const PLENTY_OF_JOBS = 16;

class PerlProcess implements Runner<PerlJob> {
  private isAlive = true;
  private unanswered = 0;
  private readonly mark = crypto.randomUUID();
  private readonly child: Child;
  private variables: readonly Pair[] | undefined;

  constructor(
    folder: string,
    private readonly mostBytes: number,
    private readonly events: RunnerEvents<PerlResult>,
  ) {
    const { command, env } = perlCommand(this.mark);
    this.child = startChild(command, folder, env);
    this.child.unref();
    // Ending the programs that it started closes the pipe, and the results that are still in there are read first.
    void this.child.exited.then(() => this.stop());
    this.readResults().catch(events.onEnd);
  }

  send(jobs: PerlJob[]): void {
    const fieldLists = jobs.map((job) => {
      const fields = fieldsOf(job, this.variables);
      this.variables = job.variables ?? [];
      return fields;
    });
    this.unanswered += jobs.length;
    void this.write(encodeJobs(fieldLists));
  }

  stop(): void {
    if (this.isAlive) endChild(this.child);
    this.isAlive = false;
  }

  private async write(buffer: Buffer): Promise<void> {
    const { stdin } = this.child;
    try {
      await Promise.all([stdin.write(buffer), stdin.flush()]);
    } catch {
      // The process has ended, which `readResults` reports.
    }
  }

  /** Each result is the output, a mark, the trailer and another mark. */
  private async readResults(): Promise<never> {
    const { mark, mostBytes } = this;
    const checkSize = (size: number): void => {
      if (size > mostBytes) throw new LimitError("it printed too much", "script-bytes", mostBytes);
    };
    let output: Bytes | undefined;
    let field = "";
    // The end of a chunk may be the start of a mark, so it is searched again with the next chunk.
    let unsure = "";
    for await (const chunk of this.child.stdout) {
      const parts = (unsure + fromBuffer(chunk)).split(mark);
      const rest = parts.pop() as Bytes;
      for (const part of parts) {
        if (output === undefined) output = field + part;
        else {
          checkSize(output.length);
          this.unanswered--;
          this.events.onResult(decodeResult([output, field + part]));
          output = undefined;
        }
        field = "";
      }
      field += rest.slice(0, -mark.length);
      unsure = rest.slice(-mark.length);
      checkSize(field.length);
      // Each read has a cost, so while perl has plenty to do, its results are left to gather.
      if (this.unanswered > PLENTY_OF_JOBS && parts.length > 0) await Bun.sleep(1);
    }
    throw new InputError("perl exited");
  }
}

export type PerlPool = Pool<PerlJob, PerlResult>;

export function perlPool(site: Site): PerlPool {
  const { limits, root } = site;
  const folder = fileDiskOf(site).nativeText(root);
  return new Pool((events) => new PerlProcess(folder, limits["script-bytes"], events), limits["script-seconds"]);
}
