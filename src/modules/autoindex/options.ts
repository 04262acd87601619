// IndexOptions: its words, and how one section's combine with another's.
import { type Directive, directivesOf, oneOf, wholeNumber } from "../../config/directive.ts";
import { defineSlot, type Settings } from "../../config/settings.ts";
import { InputError } from "../../syntax/error.ts";
import { type Bytes, lower } from "../../syntax/text/bytes.ts";

const FLAGS = [
  "addaltclass",
  "fancyindexing",
  "foldersfirst",
  "htmltable",
  "iconsarelinks",
  "ignorecase",
  "ignoreclient",
  "none",
  "scanhtmltitles",
  "showforbidden",
  "suppresscolumnsorting",
  "suppressdescription",
  "suppresshtmlpreamble",
  "suppressicon",
  "suppresslastmodified",
  "suppressrules",
  "suppresssize",
  "trackmodified",
  "useolddateformat",
  "versionsort",
  "xhtml",
] as const;
const VALUED = ["charset", "descriptionwidth", "iconheight", "iconwidth", "namewidth", "type"] as const;

export type Flag = (typeof FLAGS)[number];

/** A width in characters, or "*" for as many as the longest entry needs. */
export type Width = number | "*";

export const DEFAULT_WIDTH = 23;
const LEAST_WIDTHS = { namewidth: 5, descriptionwidth: 12 };
const ICON_SIZES = { iconwidth: 20, iconheight: 22 };

export interface IndexOptions {
  flags: Set<Flag>;
  added: Set<Flag>;
  removed: Set<Flag>;
  namewidth?: Width;
  descriptionwidth?: Width;
  iconwidth?: number;
  iconheight?: number;
  type?: Bytes;
  charset?: Bytes;
}

function merge(outer: IndexOptions, inner: IndexOptions): IndexOptions {
  if (inner.flags.size > 0) return { ...outer, ...inner, added: new Set(), removed: new Set() };
  const added = outer.added.union(inner.added).difference(inner.removed);
  const removed = outer.removed.union(inner.removed);
  const flags = outer.flags.union(added).difference(removed);
  flags.delete("none");
  return { ...outer, ...inner, flags, added, removed };
}

const slot = defineSlot<IndexOptions>(() => ({ flags: new Set(), added: new Set(), removed: new Set() }), merge);

export function indexOptionsOf(settings: Settings): IndexOptions {
  return merge(slot.empty, settings.get(slot));
}

function setValue(own: IndexOptions, name: (typeof VALUED)[number], value: Bytes | undefined, isOff: boolean): void {
  if (isOff && value !== undefined) throw new InputError(`-${name} takes no value`);
  if (name === "iconwidth" || name === "iconheight") {
    if (isOff) delete own[name];
    else own[name] = value === undefined ? ICON_SIZES[name] : wholeNumber(value);
  } else if (name === "type" || name === "charset") {
    if (value === undefined) throw new InputError(`${name} needs a value`, `write ${name}=VALUE`);
    own[name] = value;
  } else {
    if (value === undefined && !isOff) {
      throw new InputError(`${name} needs a value`, `write ${name}=NUMBER or ${name}=*`);
    }
    const width = value === undefined ? DEFAULT_WIDTH : value === "*" ? value : wholeNumber(value);
    if (width !== "*" && width < LEAST_WIDTHS[name]) {
      throw new InputError(`${name} must be at least ${LEAST_WIDTHS[name]}`);
    }
    own[name] = width;
  }
}

function setFlag({ flags, added, removed }: IndexOptions, flag: Flag, sign: string): void {
  if (flag === "none" && sign) throw new InputError('None takes no "+" or "-"');
  if (flag === "none") flags.clear();
  (sign === "+" ? added : sign === "-" ? removed : flags).add(flag);
  (sign === "+" ? removed : added).delete(flag);
}

function readWord(own: IndexOptions, word: Bytes): void {
  const [, sign = "", name = "", value] = /^([+-]?)([^=]*)(?:=(.*))?$/s.exec(word) ?? [];
  const valued = VALUED.find((candidate) => candidate === lower(name));
  if (valued) setValue(own, valued, value, sign === "-");
  else setFlag(own, oneOf(word.slice(sign.length), FLAGS), sign);
  if (sign) return;
  own.added.clear();
  own.removed.clear();
}

export const indexOptionsDirective: Directive = directivesOf(slot, "Indexes")(
  "IndexOptions [+|-]option...",
  "The form of directory listings.",
  (own, words) => {
    for (const word of words) readWord(own, word);
    if (own.flags.has("none") && own.flags.size > 1) throw new InputError("None cannot be combined with other options");
  },
);
