// mod_negotiation, which chooses among a resource's variants by MultiViews or a type map.

import { always, type Module } from "../../engine/module.ts";
import { hasOption, Option } from "../../engine/options.ts";
import type { ServerRequest } from "../../engine/request.ts";
import { findVariant } from "./multiviews.ts";
import { negotiatedNames } from "./names.ts";
import { accepted } from "./preferences.ts";
import { negotiationDirectives } from "./settings.ts";
import { answerFromMap } from "./type-map.ts";
import { MAP_TYPE, plainEncoding } from "./variant.ts";

/** Says `gzip` or `x-gzip`, whichever the client does. */
function spellEncoding(req: ServerRequest): void {
  if (!req.contentEncoding) return;
  const plain = plainEncoding(req.contentEncoding);
  const names = accepted(req, "Accept-Encoding")?.map(({ name }) => name);
  req.contentEncoding = [plain, `x-${plain}`].find((spelling) => names?.includes(spelling)) ?? req.contentEncoding;
}

export const negotiation: Module = {
  names: ["negotiation"],
  directives: negotiationDirectives,
  ignoresNames: always,
  hooks: { type: findVariant, fixup: spellEncoding },
  handlers: { "type-map": answerFromMap, [MAP_TYPE]: answerFromMap },
  otherNames: (settings) =>
    hasOption(settings, Option.MultiViews) ? (name, siblings) => negotiatedNames(settings, name, siblings) : undefined,
};
