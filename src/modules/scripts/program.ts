// Runs one program for a request, within the limits on time and output.

import { type Child, endChild, releaseChild, startProgram } from "../../base/children.ts";
import { LimitError, withinTime } from "../../base/limits.ts";
import { messageOf, type Position } from "../../base/problem.ts";
import { type Directive, directivesOf, secondsIn } from "../../config/directive.ts";
import { trimBlanks } from "../../config/parse.ts";
import { defineSlot } from "../../config/settings.ts";
import { environmentOf } from "../../engine/cgi-variables.ts";
import { permitCode } from "../../engine/code.ts";
import type { ServerRequest } from "../../engine/request.ts";
import { InputError } from "../../syntax/error.ts";
import type { Pair, Table } from "../../syntax/http/table.ts";
import { type Bytes, fromBuffer, fromText, toBuffer } from "../../syntax/text/bytes.ts";
import { startOf } from "../../syntax/text/unicode.ts";

export interface Program {
  command: Bytes[];
  folder: Bytes;
  input?: Bytes | undefined;
  /** By default, the request's CGI environment. */
  env?: Table;
  ignoresStderr?: boolean;
  at?: Position | undefined;
}

/** A script's time limit in seconds. The value 0 leaves the general limit as it is. */
const timeoutSlot = defineSlot<{ seconds?: number }>(() => ({}));

export const timeoutDirective: Directive = directivesOf(timeoutSlot, "config")(
  "CGIScriptTimeout seconds",
  "Lowers the time limit of scripts.",
  (own, [time]) => {
    own.seconds = secondsIn(time);
  },
);

const STDERR_SHOWN = 2000;
/** How long to wait for the end of stderr once a program has exited. */
const STDERR_GRACE_MS = 100;

const LAUNCH_ERRORS: Record<string, string> = {
  EACCES: "it is not executable (chmod +x)",
  ENOENT: "the program, or the one on its #! line, does not exist (or that line ends in CRLF)",
  ENOEXEC: "it has no #! line",
};

export function shellCommand(line: Bytes): Bytes[] {
  return process.platform === "win32" ? ["cmd.exe", "/c", line] : ["/bin/sh", "-c", line];
}

/** Gives what the program prints. What it writes to stderr becomes a warning. */
export async function runProgram(req: ServerRequest, program: Program): Promise<Bytes> {
  permitCode(req.site, "a program");
  req.visit.facts.add("script");
  if (req.visit.policy.live) return runNow(req, program);
  // A build has many pages in flight, but runs their programs in turn, since they may share files.
  const queue = req.site.keep(programQueue);
  const output = queue.last.then(() => runNow(req, program));
  queue.last = output.catch(() => undefined);
  return output;
}

const programQueue = (): { last: Promise<unknown> } => ({ last: Promise.resolve() });

async function runNow(req: ServerRequest, program: Program): Promise<Bytes> {
  const { limits } = req.site;
  const child = launch(req, program);
  const seconds = Math.min(limits["script-seconds"], req.settings.get(timeoutSlot).seconds || Number.POSITIVE_INFINITY);
  try {
    void feed(child, program.input ?? "");
    const { output, stderr } = await withinTime(outputOf(child, limits["script-bytes"]), seconds);
    releaseChild(child);
    if (stderr && !program.ignoresStderr) {
      req.say("warning", `the program said: ${trimBlanks(startOf(stderr, STDERR_SHOWN))}`, program.at);
    }
    return output;
  } catch (error) {
    endChild(child);
    throw error;
  }
}

function launch(req: ServerRequest, { command, folder, env }: Program): Child {
  const { pairs } = env ?? environmentOf(req);
  const variables = pairs.map(([name, value]): Pair => [name.replace(/\W/g, "_"), value.replace(/\0.*/s, "")]);
  try {
    return startProgram(command, req.site.disk.forProgram(folder), variables);
  } catch (error) {
    const { code = "" } = error as NodeJS.ErrnoException;
    const reason = fromText(LAUNCH_ERRORS[code] ?? messageOf(error));
    throw new InputError(`cannot run ${req.site.disk.short(command[0] ?? "")}: ${reason}`);
  }
}

async function feed({ stdin }: Child, input: Bytes): Promise<void> {
  try {
    await stdin.write(toBuffer(input));
    await stdin.end();
  } catch {
    // A program need not read its input.
  }
}

/** Waits for the program and the end of its output, but not for a background job that has kept only its stderr. */
async function outputOf(child: Child, limit: number): Promise<{ output: Bytes; stderr: Bytes }> {
  const printed = { output: "", stderr: "" };
  const collect = async (stream: ReadableStream<Uint8Array>, into: keyof typeof printed): Promise<void> => {
    for await (const chunk of stream) {
      printed[into] += fromBuffer(chunk);
      if (printed[into].length > limit) throw new LimitError("the program printed too much", "script-bytes", limit);
    }
  };
  const finished = Promise.all([collect(child.stdout, "output"), child.exited]);
  const stderr = collect(child.stderr, "stderr");
  await Promise.race([Promise.all([finished, stderr]), finished.then(() => Bun.sleep(STDERR_GRACE_MS))]);
  return printed;
}
