import { type ChildNotice, noteChild } from "./children.ts";

/** Each is an entry point of the compiled binary too. */
export const WORKER_ENTRIES = {
  handlers: "conveyor/javascript/worker.ts",
  pages: "bake/render/worker.ts",
};

export interface WorkerEvents<Message> {
  onMessage(message: Message): void;
  /** It has thrown, or has exited. */
  onEnd(why: string): void;
}

export function startWorker<Message extends object>(
  kind: keyof typeof WORKER_ENTRIES,
  events: WorkerEvents<Message>,
): Worker {
  const entry = WORKER_ENTRIES[kind];
  // Without `env`, a worker would miss what has been set since the start, and load .env from the working directory.
  const env = { ...process.env } as Record<string, string>;
  const worker = new Worker(Bun.isStandaloneExecutable ? `./${entry}` : new URL(`../${entry}`, import.meta.url), {
    env,
  });
  worker.onmessage = ({ data }: { data: Message | ChildNotice }) =>
    "child" in data ? noteChild(data) : events.onMessage(data);
  worker.onerror = ({ message }) => events.onEnd(message);
  worker.addEventListener("close", (event) => events.onEnd(`it exited with status ${(event as CloseEvent).code}`));
  return worker;
}

/** Lets a worker hear each message from its parent. */
export function onParentMessage<Message>(receive: (message: Message) => void): void {
  addEventListener("message", (event) => receive((event as MessageEvent).data));
}
