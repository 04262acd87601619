import type { ServerRequest } from "../../engine/request.ts";

export const SCRIPT_HANDLERS = ["cgi-script", "php-script", "foreign-script"];

export function isScript(req: ServerRequest): boolean {
  return req.handlers.some((name) => SCRIPT_HANDLERS.includes(name));
}
