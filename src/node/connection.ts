// One Bun process serves all of a Node program's calls. It keeps that program alive only while it has work.
import { startBun } from "./bun.js";
import { Channel, ENTRY, type Message } from "./channel.ts";

export interface Connection {
  /** Calls an export of the library. */
  call(name: string, args: unknown[]): Promise<unknown>;
  /** Counts work in or out. */
  onBusy(change: 1 | -1): void;
}

let current: Connection | undefined;

function connect(): Connection {
  const child = startBun("node/child.ts", [], ["ignore", "inherit", "inherit", "ipc"]);
  let work = 0;
  const onBusy = (change: 1 | -1): void => {
    work += change;
    for (const handle of [child, child.channel]) work > 0 ? handle?.ref() : handle?.unref();
  };
  // A message fails to go only when the process has ended, which is reported below.
  const channel = new Channel((message) => child.send(message, () => undefined), { onBusy });
  const end = (error: Error): void => {
    current = undefined;
    channel.close(error);
  };
  child.on("message", (message: Message) => channel.receive(message));
  child.on("error", end);
  child.on("exit", (status, signal) =>
    end(new Error(`htbake's Bun process ended with ${signal ?? `status ${status}`}`)),
  );
  return { call: (name, args) => channel.call(ENTRY, [name, args, process.cwd(), { ...process.env }]), onBusy };
}

export function connection(): Connection {
  current ??= connect();
  return current;
}
