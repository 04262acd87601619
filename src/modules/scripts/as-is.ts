import type { Handled, Module } from "../../engine/module.ts";
import type { ServerRequest } from "../../engine/request.ts";
import { isRead } from "../../syntax/http/methods.ts";
import { isRedirectStatus } from "../../syntax/http/statuses.ts";
import { takeResponse } from "./response.ts";

/** Sends a file that starts with its own headers. */
async function sendAsIs(req: ServerRequest): Promise<Handled> {
  if (!isRead(req.method)) return undefined;
  if (!req.hasContent) return 404;
  takeResponse(req, await req.readContent());
  const location = req.headers.get("Location");
  if (!location?.startsWith("/") || (req.status !== 200 && !isRedirectStatus(req.status))) return "done";
  req.status = 200;
  req.headers.delete("Location");
  return { redirect: location, asGet: true };
}

export const asIs: Module = {
  names: ["asis"],
  directives: [],
  handlers: { "send-as-is": sendAsIs, "httpd/send-as-is": sendAsIs },
};
