// The library as Node imports it: the exports of ../index.ts, each carried out by a Bun process.
import type { RunningServer, ServeOptions } from "../serve/server.ts";
import { connection } from "./connection.ts";
import { withRelays } from "./handlers.ts";

export { UsageError } from "../base/problem.ts";
export { Scriptor } from "./scriptor.ts";

function forward(name: string): (...args: unknown[]) => Promise<unknown> {
  return async (...args) => connection().call(name, args.map(withRelays));
}

export const build = forward("build");
export const check = forward("check");
export const explain = forward("explain");
export const verify = forward("verify");

/** Like any server, it keeps the program alive until it is stopped. */
export async function serve(options: ServeOptions = {}): Promise<RunningServer> {
  const { call, onBusy } = connection();
  const server = (await call("serve", [withRelays(options)])) as RunningServer;
  onBusy(1);
  let stopped: Promise<void> | undefined;
  const stop = (): Promise<void> => {
    stopped ??= server.stop().finally(() => onBusy(-1));
    return stopped;
  };
  return { ...server, stop };
}
