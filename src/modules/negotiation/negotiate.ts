// Chooses among variants, and says in the headers that there was a choice.

import type { ServerRequest } from "../../engine/request.ts";
import { failLike } from "../../engine/subrequests.ts";
import { escapeHtml, escapePath, escapeSegment } from "../../syntax/http/escape.ts";
import { isRead } from "../../syntax/http/methods.ts";
import type { Bytes } from "../../syntax/text/bytes.ts";
import { lookUpPublished } from "../published.ts";
import { preferencesOf } from "./preferences.ts";
import { select } from "./select.ts";
import { negotiationSlot } from "./settings.ts";
import { isTypeMap, type Variant } from "./variant.ts";

const VARIANT_ALSO_NEGOTIATES = 506;

const DIMENSIONS: { name: string; header: string; of(variant: Variant): Bytes }[] = [
  { name: "type", header: "accept", of: ({ type }) => type.name },
  { name: "language", header: "accept-language", of: ({ languages }) => languages.join(",") },
  { name: "charset", header: "accept-charset", of: ({ type }) => type.charset },
  { name: "encoding", header: "accept-encoding", of: ({ encoding }) => encoding },
];

/** Gives the chosen variant, or a status. */
export function negotiate(req: ServerRequest, variants: Variant[], prefersScripts: boolean): Variant | number {
  // Caches are told of the variants only where each has a URL of its own beside this one.
  const isTransparent =
    isRead(req.method) && !req.pathInfo && variants.every(({ name, inline }) => !inline && !name.includes("/"));
  const preferences = preferencesOf(req, variants, isTransparent, prefersScripts);
  const best = select(variants, preferences, req.settings.get(negotiationSlot), req.env.get("prefer-language"));
  const { errorHeaders } = req;
  if (best && isTransparent) {
    const status = checkChoice(req, best);
    if (status) return status;
    errorHeaders.set("Content-Location", escapeSegment(best.name));
  }

  const varying = DIMENSIONS.filter(({ of }) => new Set(variants.map(of)).size > 1).map(({ header }) => header);
  for (const header of isTransparent ? ["negotiate", ...varying] : varying) errorHeaders.append("Vary", header);
  if (isTransparent) errorHeaders.set("TCN", best ? "choice" : "list");
  if (!best || preferences.takesList)
    for (const variant of variants) errorHeaders.append("Alternates", alternate(variant));
  req.trace?.("negotiate", `${best?.name ?? "none"} is chosen from ${variants.map(({ name }) => name).join(", ")}`);
  if (best) return best;
  req.notes.set("status-detail", `<ul>\n${variants.map(listItem).join("")}</ul>`);
  return preferences.takesList ? 300 : 406;
}

export function lookUpVariant(req: ServerRequest, variant: Variant): ServerRequest {
  variant.found ??= lookUpPublished(req, variant.name + req.pathInfo, req.purpose, true);
  return variant.found;
}

function checkChoice(req: ServerRequest, variant: Variant): number | undefined {
  const found = lookUpVariant(req, variant);
  if (found.errorHeaders.has("TCN") || (found.status === 200 && isTypeMap(found))) {
    req.fail(`the variant ${variant.name} is itself negotiated`, undefined, "name a plain file as the variant");
    return VARIANT_ALSO_NEGOTIATES;
  }
  return found.status === 200 ? undefined : failLike(req, found);
}

function traitsOf(variant: Variant): Map<string, Bytes> {
  return new Map(
    DIMENSIONS.flatMap(({ name, of }) => (of(variant) ? [[name, `${name} ${of(variant)}`] as const] : [])),
  );
}

function alternate(variant: Variant): Bytes {
  const traits = traitsOf(variant);
  // What a handler will make of a file has another length.
  const length = variant.found?.handler ? -1 : variant.length();
  if (length >= 0 && Number.isFinite(length)) traits.set("length", `length ${length}`);
  const parts = ["type", "charset", "language", "encoding", "length"].flatMap((name) => traits.get(name) ?? []);
  return `{"${variant.name}" ${variant.type.quality}${parts.map((part) => ` {${part}}`).join("")}}`;
}

function listItem(variant: Variant): Bytes {
  const about = [variant.description ?? [], ...traitsOf(variant).values()].flat().join(", ");
  const link = `<a href="./${escapeHtml(escapePath(variant.name))}">${escapeHtml(variant.name)}</a>`;
  return `<li>${link} ${escapeHtml(about)}</li>\n`;
}
