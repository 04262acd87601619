// The engine's side of bridge.pl.
import { type Child, endChild, startChild } from "../../base/children.ts";
import { fileDiskOf } from "../../base/file-disk.ts";
import { LimitError, type Limits } from "../../base/limits.ts";
import type { Site } from "../../engine/site.ts";
import { InputError } from "../../syntax/error.ts";
import { type Bytes, fromBuffer } from "../../syntax/text/bytes.ts";
import { Pool, type Runner, type RunnerEvents } from "../pool.ts";
import BRIDGE from "./bridge.pl" with { type: "text" };
import { decodeResult, encodeJobs, type PerlJob, type PerlResult } from "./messages.ts";
import SCRIPTOR from "./scriptor.pl" with { type: "text" };

function perlCommand(mark: string): { command: string[]; env: Record<string, string> } {
  const { PATH = "", PERL5LIB } = process.env;
  const perl = Bun.which("perl", { PATH });
  if (!perl) throw new InputError("it needs Perl, and there is no perl on PATH", "install Perl");
  return { command: [perl, "-e", `${SCRIPTOR}\n${BRIDGE}`, mark], env: { PATH, ...(PERL5LIB && { PERL5LIB }) } };
}

/** Runs one job in a process of its own, for a caller that cannot wait. It gives undefined if the job does not finish. */
export function askPerlNow(job: PerlJob, limits: Limits): PerlResult | undefined {
  const mark = crypto.randomUUID();
  const { command, env } = perlCommand(mark);
  const { stdout } = Bun.spawnSync(command, {
    env,
    stdin: encodeJobs([job]),
    timeout: Math.ceil(limits["script-seconds"] * 1000),
    maxBuffer: limits["script-bytes"],
    killSignal: "SIGKILL",
  });
  const parts = fromBuffer(stdout).split(mark);
  return parts.length < 3 ? undefined : decodeResult(parts);
}

class PerlProcess implements Runner<PerlJob> {
  private isAlive = true;
  private readonly mark = crypto.randomUUID();
  private readonly child: Child;
  private lastJob: PerlJob | undefined;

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
    void this.write(encodeJobs(jobs, this.lastJob));
    this.lastJob = jobs.at(-1);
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
          this.events.onResult(decodeResult([output, field + part]));
          output = undefined;
        }
        field = "";
      }
      field += rest.slice(0, -mark.length);
      unsure = rest.slice(-mark.length);
      checkSize(field.length);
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
