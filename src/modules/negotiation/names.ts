// Which files MultiViews takes for variants of which names.

import type { Listing } from "../../base/disk.ts";
import type { Settings } from "../../config/settings.ts";
import { oncePer } from "../../syntax/once.ts";
import type { Bytes } from "../../syntax/text/bytes.ts";
import { describe, extensionsOf, meaningOf } from "../mime/describe.ts";
import { negotiationSlot } from "./settings.ts";

/** Each way to cut extensions off a name, shortest first. */
function shortenings(name: Bytes): Bytes[] {
  return [...name.matchAll(/(?!^)\./g)].map(({ index }) => name.slice(0, index));
}

const filesByShortName = oncePer((listing: Listing) => {
  const index = new Map<Bytes, Bytes[]>();
  for (const [file, kind] of listing) {
    if (kind !== "folder") for (const short of shortenings(file)) index.getOrInsert(short, []).push(file);
  }
  return index;
});

/** The files in a folder that are called `name` and then one or more extensions. */
export function namesExtending(listing: Listing, name: Bytes): Bytes[] {
  return filesByShortName(listing).get(name) ?? [];
}

function isNegotiable(settings: Settings, extension: Bytes): boolean {
  const { match = [] } = settings.get(negotiationSlot);
  const { type, charset, language, encoding, handlers, outputFilters, inputFilters } = meaningOf(settings, extension);
  if (type || charset || language || encoding || match.includes("any")) return true;
  return Boolean(
    (handlers && match.includes("handlers")) || ((outputFilters ?? inputFilters) && match.includes("filters")),
  );
}

/** `file` is `name` and more extensions. Those that mean nothing must be part of `name` too. */
export function isVariantName(settings: Settings, file: Bytes, name: Bytes): boolean {
  const extensions = extensionsOf(file).split(".").filter(Boolean);
  const unknown = extensions.filter((extension) => !isNegotiable(settings, extension));
  if (unknown.length === extensions.length) return false;
  for (const part of extensionsOf(name).split(".")) if (part === unknown[0]) unknown.shift();
  return unknown.length === 0;
}

/** Nothing after `name` in `file` is there only to give a type: `page.html.en`, but not `page.html.zip`. */
function keepsType(settings: Settings, file: Bytes, name: Bytes): boolean {
  const added = file.slice(name.length + 1).split(".");
  const meanings = added.map((extension) => meaningOf(settings, extension));
  return (
    describe(settings, name).type !== undefined &&
    meanings.every(({ type, language, charset, encoding }) => !type || language || charset || encoding)
  );
}

/** The negotiated names that are worth a file of their own: `page.html`, and `page` if there is a choice. */
export function negotiatedNames(settings: Settings, file: Bytes, siblings: Listing): Bytes[] {
  const names = shortenings(file).filter((name) => isVariantName(settings, file, name));
  const isShared = (stem: Bytes): boolean =>
    namesExtending(siblings, stem).some((other) => other !== file && isVariantName(settings, other, stem));
  return names.filter(
    (name, index) => !siblings.has(name) && (keepsType(settings, file, name) || (index === 0 && isShared(name))),
  );
}
