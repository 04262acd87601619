import { type RunningServer, type ServeOptions, startServer } from "./serve/server.ts";

export async function serve(options: ServeOptions = {}): Promise<RunningServer> {
  return startServer(options);
}
