// The Bun process that does the library's work for a program in Node.
import * as library from "../index.ts";
import { Channel, type Message } from "./channel.ts";
import { type PlainRequest, type PlainResponse, plainResponse } from "./http.ts";

export interface RemoteScriptor {
  fetch(request: PlainRequest, address: unknown): Promise<PlainResponse>;
  runUri(uri: string, filename: string | undefined): Promise<PlainResponse>;
  /** Calls one of the methods that give no answer. */
  tell(method: keyof library.Scriptor, args: unknown[]): Promise<void>;
}

function openScriptor(options: library.SiteOptions | string): RemoteScriptor {
  const scriptor = new library.Scriptor(options);
  return {
    fetch: async (request, address) => plainResponse(await scriptor.fetch(new Request(...request), { address })),
    runUri: async (uri, filename) => plainResponse(await scriptor.runUri(uri, filename)),
    tell: async (method, args) => void Reflect.apply(scriptor[method], scriptor, args),
  };
}

/** The caller may have changed its folder or its variables since this process started. */
function entry(...[name, args, folder, variables]: unknown[]): unknown {
  process.chdir(folder as string);
  for (const key of Object.keys(process.env)) if (!Object.hasOwn(variables as object, key)) delete process.env[key];
  Object.assign(process.env, variables);
  return Reflect.apply(Reflect.get({ ...library, openScriptor }, name as string), undefined, args as unknown[]);
}

const channel = new Channel((message) => process.connected && process.send?.(message), { entry });
process.on("message", (message: Message) => channel.receive(message));
process.on("disconnect", () => process.exit());
// A terminal signals both processes. The caller decides what that means, and this one ends with it.
for (const signal of ["SIGHUP", "SIGINT"]) process.on(signal, () => undefined);
process.on("SIGTERM", () => process.exit(143));
// Nothing waits for a callback such as onProgress, so its failure would otherwise end everyone's work.
process.on("unhandledRejection", (error) => console.error(error));
