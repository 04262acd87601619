import type { Exchange } from "../../engine/exchange.ts";

export const SCRIPT_HANDLERS = ["cgi-script", "php-script", "foreign-script"];

export function isScript(req: Exchange): boolean {
  return req.handlers.some((name) => SCRIPT_HANDLERS.includes(name));
}
