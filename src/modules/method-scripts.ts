// The Script directive, which sends the requests of one method to a script.

import { directivesOf } from "../config/directive.ts";
import { defineSlot } from "../config/settings.ts";
import type { Handled, Module } from "../engine/module.ts";
import type { ServerRequest } from "../engine/request.ts";
import { escapePath } from "../syntax/http/escape.ts";
import { headAsGet } from "../syntax/http/methods.ts";
import { withQuery } from "../syntax/http/url.ts";
import type { Bytes } from "../syntax/text/bytes.ts";

/** A URL by request method. */
const methodsSlot = defineSlot<Record<string, Bytes>>(() => ({}));

export function scriptForMethod(req: ServerRequest): Handled {
  const method = headAsGet(req.method);
  const script = req.settings.get(methodsSlot)[method];
  if (!script || req.handler || req.previous?.previous || (method === "GET" && req.readQuery() === undefined))
    return undefined;
  return { redirect: withQuery(script + escapePath(req.uri), req.query) };
}

/**
 * The edge function's module for `Script`. Elsewhere the conveyor module has that directive, and tries an Action first.
 */
export const methodScripts: Module = {
  names: [],
  directives: [
    directivesOf(methodsSlot, "config")(
      "Script method url-path",
      "Sends requests with that method to a CGI script.",
      (own, [method, url]) => {
        own[method] = url;
      },
    ),
  ],
  handle: scriptForMethod,
};
