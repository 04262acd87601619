import { nameOf } from "../../base/paths.ts";
import { type Directive, directivesOf, oneOf, switchesOf } from "../../config/directive.ts";
import { defineSlot } from "../../config/settings.ts";
import { InputError } from "../../syntax/error.ts";
import type { Bytes } from "../../syntax/text/bytes.ts";
import { compileWildcard, hasWildcard } from "../../syntax/text/wildcard.ts";
import { indexOptionsDirective } from "./options.ts";

/** The name by which AddIcon and AddAlt mean every folder. */
export const ANY_FOLDER = "^^DIRECTORY^^";

type Matcher = (subject: Bytes) => boolean;

/** An icon, its alternative text or a description, and the entries that get it. */
export interface Label {
  by: "path" | "type" | "encoding";
  matches: Matcher;
  value: Bytes;
}

/** As the query names them: name, modified, size and description. */
export type Column = "N" | "M" | "S" | "D";

export interface Order {
  column: Column;
  isDescending: boolean;
}

export interface ListingSettings {
  icons: Label[];
  alts: Label[];
  descriptions: Label[];
  ignored: Matcher[];
  resetsIgnored?: boolean;
  defaultIcon?: Bytes;
  order?: Order;
  styleSheet?: Bytes;
  headInsert?: Bytes;
  header?: Bytes;
  readme?: Bytes;
}

/** The first label that matches wins, so an inner section's come first. */
export const listingSlot = defineSlot<ListingSettings>(
  () => ({ icons: [], alts: [], descriptions: [], ignored: [] }),
  (outer, inner) => ({
    ...outer,
    ...inner,
    icons: [...inner.icons, ...outer.icons],
    alts: [...inner.alts, ...outer.alts],
    descriptions: [...inner.descriptions, ...outer.descriptions],
    ignored: inner.resetsIgnored ? inner.ignored : [...inner.ignored, ...outer.ignored],
  }),
);

const directive = directivesOf(listingSlot, "Indexes");
const toggle = switchesOf<"resetsIgnored">(listingSlot, "Indexes");

/** Only `*` and `?` are special here. */
function simplePattern(pattern: Bytes, ignoreCase = false): Matcher {
  return compileWildcard(pattern.replace(/[[\\]/g, "\\$&"), { ignoreCase });
}

function labelsFor(by: Label["by"], value: Bytes, patterns: Bytes[]): Label[] {
  return patterns.map((written) => {
    const pattern = written === "**DIRECTORY**" ? ANY_FOLDER : written;
    const isEnding = by === "path" && !/[*?]/.test(pattern);
    return { by, value, matches: simplePattern(isEnding ? `*${pattern}` : pattern, by !== "path") };
  });
}

function labelling(suffix: string, by: Label["by"], subject: string): Directive[] {
  return [
    directive(`AddIcon${suffix} icon|(alt,icon) ${subject}...`, `A listing's icon, by ${subject}.`, (own, args) => {
      const [icon, ...patterns] = args;
      const [, alt, url = icon] = /^\(([^,]*),(.*)\)$/s.exec(icon) ?? [];
      if (icon.startsWith("(") && alt === undefined) throw new InputError(`"${icon}" lacks its comma or its ")"`);
      if (alt !== undefined) own.alts.push(...labelsFor(by, alt, patterns));
      own.icons.push(...labelsFor(by, url, patterns));
    }),
    directive(
      `AddAlt${suffix} text ${subject}...`,
      `An icon's alternative text, by ${subject}.`,
      (own, [alt, ...rest]) => {
        own.alts.push(...labelsFor(by, alt, rest));
      },
    ),
  ];
}

function describedBy(pattern: Bytes): Matcher {
  if (pattern.includes("/")) return compileWildcard(`*/${pattern}`);
  const matches = hasWildcard(pattern) ? compileWildcard(`*${pattern}`) : (name: Bytes) => name.includes(pattern);
  return (path) => matches(nameOf(path));
}

function naming(
  usage: string,
  summary: string,
  key: "defaultIcon" | "styleSheet" | "headInsert" | "header" | "readme",
): Directive {
  return directive(usage, summary, (own, [value]) => {
    own[key] = value;
  });
}

const COLUMNS = { name: "N", date: "M", size: "S", description: "D" } as const;

export const listingDirectives: Directive[] = [
  indexOptionsDirective,
  ...labelling("", "path", "name"),
  ...labelling("ByType", "type", "type"),
  ...labelling("ByEncoding", "encoding", "encoding"),
  naming("DefaultIcon url", "The icon of entries that have no other.", "defaultIcon"),
  naming("IndexStyleSheet url", "A style sheet for listings.", "styleSheet"),
  naming("IndexHeadInsert markup", "Markup for the `<head>` of listings.", "headInsert"),
  naming("HeaderName url-path", "A page to show above a listing.", "header"),
  naming("ReadmeName url-path", "A page to show below a listing.", "readme"),
  directive("AddDescription markup name...", "Describes files in a listing.", (own, [value, ...patterns]) => {
    for (const pattern of patterns) own.descriptions.push({ by: "path", value, matches: describedBy(pattern) });
  }),
  directive("IndexIgnore name...", "Leaves files out of listings.", (own, patterns) => {
    own.ignored.push(...patterns.map((pattern) => simplePattern(nameOf(pattern))));
  }),
  toggle("IndexIgnoreReset", "resetsIgnored", "Drops the IndexIgnore patterns of outer sections."),
  directive(
    "IndexOrderDefault Ascending|Descending Name|Date|Size|Description",
    "The order of a listing, unless the query gives one.",
    (own, [direction, column]) => {
      own.order = {
        isDescending: oneOf(direction, ["ascending", "descending"]) === "descending",
        column: COLUMNS[oneOf(column, ["name", "date", "size", "description"])],
      };
    },
  ),
];
