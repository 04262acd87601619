// Which files MultiViews takes for variants of which names.
import type { Listing } from "../../base/disk.ts";
import type { Settings } from "../../config/settings.ts";
import { hasOption, Option } from "../../engine/options.ts";
import type { Bytes } from "../../syntax/bytes.ts";
import { describe, extensionsOf, meaningOf } from "../mime/describe.ts";
import { negotiationSlot } from "./settings.ts";

const extensionIndexes = new WeakMap<Listing, Map<Bytes, Bytes[]>>();

/** Each way to cut extensions off a name, shortest first. */
function shortenings(name: Bytes): Bytes[] {
  return [...name.matchAll(/(?!^)\./g)].map(({ index }) => name.slice(0, index));
}

/** The files in a folder that are called `name` and then one or more extensions. */
export function namesExtending(listing: Listing, name: Bytes): Bytes[] {
  let index = extensionIndexes.get(listing);
  if (!index) {
    const pairs = [...listing].flatMap(([file, kind]) =>
      kind === "folder" ? [] : shortenings(file).map((short) => ({ short, file })),
    );
    const groups = Map.groupBy(pairs, ({ short }) => short);
    index = new Map([...groups].map(([short, group]) => [short, group.map(({ file }) => file)]));
    extensionIndexes.set(listing, index);
  }
  return index.get(name) ?? [];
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
  if (!hasOption(settings, Option.MultiViews)) return [];
  const names = shortenings(file).filter((name) => isVariantName(settings, file, name));
  const isShared = (stem: Bytes): boolean =>
    namesExtending(siblings, stem).some((other) => other !== file && isVariantName(settings, other, stem));
  return names.filter(
    (name, index) => !siblings.has(name) && (keepsType(settings, file, name) || (index === 0 && isShared(name))),
  );
}
