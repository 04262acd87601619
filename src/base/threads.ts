import { Worker, type WorkerOptions } from "node:worker_threads";
import { type ChildNotice, noteChild } from "./children.ts";

/** Each is an entry point of the compiled binary too. */
export const WORKER_ENTRIES = { handlers: "conveyor/javascript/worker.ts", pages: "build/worker.ts" };

export function startWorker<Message extends object>(
  kind: keyof typeof WORKER_ENTRIES,
  onMessage: (message: Message) => void,
  options?: WorkerOptions,
): Worker {
  const entry = WORKER_ENTRIES[kind];
  const worker = new Worker(
    Bun.isStandaloneExecutable ? `./${entry}` : new URL(`../${entry}`, import.meta.url),
    options,
  );
  worker.on("message", (message: Message | ChildNotice) =>
    "child" in message ? noteChild(message) : onMessage(message),
  );
  return worker;
}
