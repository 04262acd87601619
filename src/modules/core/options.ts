import {
  type Directive,
  directivesOf,
  isOn,
  OVERRIDES,
  type Override,
  oneOf,
  type Use,
  wholeNumber,
} from "../../config/directive.ts";
import { Option, type OptionChanges, optionsSlot, type WalkSettings, walkSlot } from "../../engine/options.ts";
import { InputError } from "../../syntax/error.ts";
import { type Bytes, lower } from "../../syntax/text/bytes.ts";

const INCLUDES = Option.Includes | Option.IncludesExec;

const OPTION_BITS = {
  none: 0,
  all: Option.Indexes | INCLUDES | Option.FollowSymLinks | Option.ExecCGI,
  indexes: Option.Indexes,
  includes: INCLUDES,
  includesnoexec: Option.Includes,
  followsymlinks: Option.FollowSymLinks,
  symlinksifownermatch: Option.SymLinksIfOwnerMatch,
  execcgi: Option.ExecCGI,
  multiviews: Option.MultiViews,
};

function bitsOf(name: Bytes): number {
  return OPTION_BITS[oneOf(name, Object.keys(OPTION_BITS) as (keyof typeof OPTION_BITS)[])];
}

function setOptions(own: OptionChanges, words: Bytes[], { allowed }: Use): void {
  const hasSign = (word: Bytes): boolean => /^[+-]/.test(word);
  const signed = /^(?:all|none)$/i.test(words[0] ?? "") ? words.slice(1) : words;
  if (signed.some(hasSign) && !signed.every(hasSign)) {
    throw new InputError("either every option starts with + or -, or none does");
  }
  if (words[0] !== undefined && !hasSign(words[0])) own.whole = 0;
  for (const word of words) {
    const name = hasSign(word) ? word.slice(1) : word;
    const bits = bitsOf(name);
    if (hasSign(word) && /^(?:all|none)$/i.test(name)) throw new InputError(`"${name}" cannot take + or -`);
    if (allowed?.options !== undefined && (allowed.options & bits) !== bits) {
      throw new InputError(`the option ${name} is not allowed here`, "AllowOverride Options= does not list it");
    }
    const [add, remove] = word.startsWith("-") ? [0, bits] : [bits, 0];
    if (own.whole !== undefined) own.whole = (own.whole & ~remove) | add;
    if (!hasSign(word)) continue;
    own.added = (own.added & ~remove) | add;
    own.removed = (own.removed & ~add) | remove;
  }
}

function setOverrides(own: WalkSettings, words: Bytes[]): void {
  const classes = new Set<Override>();
  own.overrides = { classes };
  for (const word of words) {
    const [name = "", value] = word.split("=");
    const choice = oneOf(name, ["all", "none", "nonfatal", ...OVERRIDES.map(lower)]);
    if (choice === "none") classes.clear();
    for (const override of OVERRIDES) if (choice === "all" || choice === lower(override)) classes.add(override);
    if (choice === "nonfatal") own.overrides.nonfatal = oneOf(value ?? "", ["override", "unknown", "all"]);
    if (choice === "options" && value) {
      own.overrides.options = value.split(",").reduce((all, one) => all | bitsOf(one), 0);
    }
  }
}

const inConfig = directivesOf(walkSlot, "config");
const atServer = directivesOf(walkSlot, "server");

export const optionDirectives: Directive[] = [
  directivesOf(optionsSlot, "Options")(
    "Options [option...]",
    "Sets the options, or changes them with + and -.",
    setOptions,
  ),
  inConfig("AllowOverride class...", "Which directives `.htaccess` files may use.", setOverrides),
  inConfig("AllowOverrideList directive...", "Single directives that `.htaccess` files may use.", (own, names) => {
    own.overrideList = new Set(names.map(lower).filter((name) => name !== "none"));
  }),
  atServer("AccessFileName name...", "What `.htaccess` files are called.", (own, names) => {
    own.accessFiles = names;
  }),
  atServer("AllowEncodedSlashes On|Off|NoDecode", "Whether `%2F` may stand in a path.", (own, [mode]) => {
    own.encodedSlashes = oneOf(mode, ["on", "off", "nodecode"]);
  }),
  atServer(
    "MergeSlashes On|Off",
    "Whether repeated slashes in a URL become one before rules see it.",
    (own, [flag]) => {
      own.mergesSlashes = isOn(flag);
    },
  ),
  atServer(
    "LimitInternalRecursion redirects [subrequests]",
    "How far redirects and subrequests may go.",
    (own, [redirects, subrequests]) => {
      own.maxRedirects = wholeNumber(redirects);
      own.maxSubrequests = wholeNumber(subrequests ?? redirects);
    },
  ),
];
