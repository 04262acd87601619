// The engine's side of bridge.pl.
import { type Child, endChild, startChild } from "../../base/children.ts";
import { LimitError, type Limits } from "../../base/limits.ts";
import { InputError } from "../../syntax/error.ts";
import type { Pair } from "../../syntax/http/table.ts";
import { type Bytes, fromBuffer, toBuffer } from "../../syntax/text/bytes.ts";
import type { Runner } from "../pool.ts";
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

function encodeJob({ kind, file = "", name = "", folder, input = "", body = "", variables = [] }: PerlJob): Buffer {
  const fields = [kind, file, name, folder, input, body, ...variables.flat()];
  const counted = (count: number): Buffer => Buffer.from(count.toString(16).padStart(8, "0"), "hex");
  return Buffer.concat([
    counted(fields.length),
    ...fields.flatMap((field) => [counted(field.length), toBuffer(field)]),
  ]);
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
    stdin: encodeJob(job),
    timeout: Math.ceil(limits["script-seconds"] * 1000),
    maxBuffer: limits["script-bytes"],
    killSignal: "SIGKILL",
  });
  const parts = fromBuffer(stdout).split(mark);
  return parts.length < 3 ? undefined : decodeResult(parts);
}

export class PerlProcess implements Runner {
  isAlive = true;
  private readonly mark = crypto.randomUUID();
  private readonly child: Child;
  private readonly reader: { read(): Promise<{ value?: Uint8Array | undefined }> };

  constructor(folder: string) {
    const { command, env } = perlCommand(this.mark);
    this.child = startChild(command, folder, env);
    this.child.unref();
    this.reader = this.child.stdout.getReader();
    void this.child.exited.then(() => this.stop());
  }

  async ask(job: PerlJob, mostBytes: number): Promise<PerlResult> {
    this.child.stdin.write(encodeJob(job));
    await Promise.resolve(this.child.stdin.flush()).catch(() => undefined);

    let received = "";
    let tail = "";
    let parts: Bytes[] = [];
    while (parts.length < 3) {
      const { value } = await this.reader.read();
      if (!value) throw new InputError("perl exited");
      const chunk = fromBuffer(value);
      received += chunk;
      if (received.length > mostBytes) throw new LimitError("it printed too much", "script-bytes", mostBytes);
      tail = (tail + chunk).slice(-this.mark.length);
      if (tail === this.mark) parts = received.split(this.mark);
    }
    return decodeResult(parts);
  }

  stop(): void {
    if (this.isAlive) endChild(this.child);
    this.isAlive = false;
  }
}
