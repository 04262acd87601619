import type { Scriptor as Original, ScriptorOptions, StepOrName } from "../serve/scriptor.ts";
import type { RemoteScriptor } from "./child.ts";
import { connection } from "./connection.ts";
import { mapValues, relayed, withRelays } from "./handlers.ts";
import { plainRequest } from "./http.ts";

/** Stands for a Scriptor in the Bun process. What that one would throw, this one's next request rejects with. */
export class Scriptor implements Record<keyof Original, unknown> {
  private remote: Promise<RemoteScriptor>;

  constructor(options: ScriptorOptions | string = {}) {
    this.remote = connection().call("openScriptor", [withRelays(options)]) as Promise<RemoteScriptor>;
    this.remote.catch(() => undefined);
  }

  readonly fetch: Original["fetch"] = async (request, client) => {
    const remote = await this.remote;
    const address = typeof client?.address === "string" ? client.address : undefined;
    return new Response(...(await remote.fetch(await plainRequest(request), address)));
  };

  async runUri(uri: string, filename?: string): Promise<Response> {
    const remote = await this.remote;
    return new Response(...(await remote.runUri(uri, filename)));
  }

  setHandlersDir(folder: string): this {
    return this.tell("setHandlersDir", folder);
  }

  addHandler(conveyors: Record<string, StepOrName | StepOrName[]>): this {
    const sendable = mapValues(conveyors, (steps) => [steps].flat().map(relayed));
    return this.tell("addHandler", sendable);
  }

  pushHandler(extension: string, step: StepOrName): this {
    return this.tell("pushHandler", extension, relayed(step));
  }

  removeHandler(extension: string): this {
    return this.tell("removeHandler", extension);
  }

  set404Url(url: string): this {
    return this.tell("set404Url", url);
  }

  setHtaccessName(name: string): this {
    return this.tell("setHtaccessName", name);
  }

  processHtaccess(filename: string): this {
    return this.tell("processHtaccess", filename);
  }

  close(): void {
    this.tell("close");
  }

  private tell(method: keyof Original, ...args: unknown[]): this {
    this.remote = this.remote.then(async (remote) => {
      await remote.tell(method, args);
      return remote;
    });
    this.remote.catch(() => undefined);
    return this;
  }
}
