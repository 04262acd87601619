// Inside a worker, ties what a site's code prints, throws later or does to the process to the job that ran it.
import { AsyncLocalStorage } from "node:async_hooks";
import { Console } from "node:console";
import { format } from "node:util";
import { failureOf } from "./thrown.ts";

interface Running {
  /** This fails the job. It is undefined once the job is over. */
  fail: ((error: unknown) => void) | undefined;
  printed?: string[];
}

const running = new AsyncLocalStorage<Running>();
let latest: Running = { fail: undefined };

/** The top level of a module runs outside any context. */
const owner = (): Running => running.getStore() ?? latest;

export class Exit extends Error {
  constructor(readonly status: number) {
    super(`it called process.exit(${status})`);
  }
}

export async function confine<T>(work: () => Promise<T>): Promise<T> {
  const { promise: stray, reject } = Promise.withResolvers<never>();
  const job: Running = { fail: reject };
  latest = job;
  try {
    return await Promise.race([running.run(job, work), stray]);
  } finally {
    job.fail = undefined;
  }
}

/** From now on, what the job prints is added to the result. Otherwise it goes to stderr, since stdout is htbake's. */
export function capturePrinting(): string[] {
  latest.printed = [];
  return latest.printed;
}

export function print(text: string | Uint8Array): boolean {
  const { printed } = owner();
  if (printed) printed.push(typeof text === "string" ? text : new TextDecoder().decode(text));
  else process.stderr.write(text);
  return true;
}

function onStrayError(error: unknown): void {
  const { fail } = owner();
  if (fail) fail(error);
  else {
    const { message, file, line } = failureOf(error);
    process.stderr.write(`${file ? `${file}:${line}: ` : ""}a handler failed after its page was done: ${message}\n`);
  }
}

Object.assign(console, new Console(process.stderr), {
  log: (...values: unknown[]) => print(`${format(...values)}\n`),
  write: (...texts: string[]) => print(texts.join("")),
});
process.stdout.write = print;
process.exit = (status) => {
  throw new Exit(Number(status ?? 0));
};
process.abort = () => {
  throw new Error("it called process.abort()");
};
const kill = process.kill.bind(process);
process.kill = (pid, signal) => {
  // 0 and the negated id stand for the whole process group. Signal 0 only asks whether a process is there.
  if ([process.pid, -process.pid, 0].includes(Number(pid)) && signal !== 0)
    throw new Error("it called process.kill() on htbake itself");
  return kill(pid, signal);
};
process.on("uncaughtException", onStrayError);
process.on("unhandledRejection", onStrayError);
