// How well one variant suits the client, in each dimension.
import { HTML_LEVELS, type Rated } from "../../syntax/http/accept.ts";
import type { Bytes } from "../../syntax/text/bytes.ts";
import type { Preferences } from "./preferences.ts";
import type { NegotiationSettings } from "./settings.ts";
import { plainEncoding, type Variant } from "./variant.ts";

export interface Fit {
  quality: number;
  /** The rating rests on a wildcard or on a missing header. */
  isGuess?: boolean;
}

export const LATIN_1 = "iso-8859-1";
/** The rating of a variant that is acceptable only if nothing else is. */
const LAST_RESORT = 0.0001;
/** The rating of a variant in `en` where the client asked for `en-GB`. */
const RELATED_LANGUAGE = 0.001;

function isStar({ name }: Rated): boolean {
  return name === "*";
}

/** 3 for the type itself, 2 for `text/*`, 1 for anything, and 0 for no match. */
function closeness(accepted: Rated, type: Rated): number {
  if (accepted.name.startsWith("*")) return 1;
  if (accepted.name.endsWith("*") && type.name.startsWith(accepted.name.slice(0, -2))) return 2;
  const isSame = accepted.name === type.name || (accepted.name === "text/html" && HTML_LEVELS.has(type.name));
  return isSame && accepted.level >= type.level ? 3 : 0;
}

export function rateType({ type }: Variant, { types, ratesTypes, method }: Preferences): Fit {
  let closest = 0;
  let quality = 0;
  for (const accepted of types) {
    const match = closeness(accepted, type);
    if (match > closest) [closest, quality] = [match, accepted.quality];
  }
  // A browser that lists types and then a wildcard, all unrated, means the wildcard as an afterthought.
  const isAfterthought = closest < 3 && !ratesTypes && method === "usual";
  return { quality: isAfterthought ? closest / 100 : quality, isGuess: closest < 3 };
}

function rateTag(tag: Bytes, preferences: Rated[], allowsRelated: boolean): Fit {
  const ranges = preferences.filter(({ name }) => tag === name || tag.startsWith(`${name}-`));
  const [longest] = ranges.sort((a, b) => b.name.length - a.name.length);
  if (longest) return { quality: longest.quality };
  const star = preferences.find(isStar);
  if (star) return { quality: star.quality, isGuess: true };
  const isRelated = preferences.some(
    ({ name }) => name.includes("-") && tag.startsWith(name.slice(0, name.indexOf("-"))),
  );
  return { quality: allowsRelated && isRelated ? RELATED_LANGUAGE : 0 };
}

function rateTags(tags: readonly Bytes[], { languages, method }: Preferences): Fit {
  if (!languages) return { quality: 1, isGuess: true };
  const fits = tags.map((tag) => rateTag(tag, languages, method === "usual"));
  return fits.reduce((best, fit) => (fit.quality > best.quality ? fit : best));
}

/** `rank` is the place in LanguagePriority, where that has a say. */
export function rateLanguage(
  { languages }: Variant,
  preferences: Preferences,
  { priority = [], force = ["prefer"] }: NegotiationSettings,
  othersHaveOne: boolean,
): Fit & { rank?: number } {
  if (languages.length === 0) return { quality: othersHaveOne && preferences.method === "usual" ? LAST_RESORT : 1 };
  const fit = rateTags(languages, preferences);
  const rank = priority.findIndex((start) => languages.some((tag) => tag.toLowerCase().startsWith(start)));
  if (rank === -1 || !force.includes(fit.quality > 0 ? "prefer" : "fallback")) return fit;
  return { ...fit, quality: fit.quality || LAST_RESORT, rank };
}

export function rateCharset({ type }: Variant, { charsets, method }: Preferences): Fit {
  if (!charsets) return { quality: 1, isGuess: type.charset !== "" };
  const charset = type.charset || (method === "usual" && type.name.startsWith("text/") ? LATIN_1 : "");
  if (!charset) return { quality: 1 };
  const named = charsets.find(({ name }) => name === charset);
  const accepted = named ?? charsets.findLast(isStar);
  return { quality: accepted?.quality ?? Number(charset === LATIN_1), isGuess: accepted !== named };
}

export function rateEncoding({ encoding }: Variant, { encodings }: Preferences): number {
  const isPlain = /^(?:7bit|8bit|binary)?$/.test(encoding);
  if (!encodings) return isPlain ? 1 : 0.5;
  const own = isPlain ? "identity" : plainEncoding(encoding);
  const accepted = encodings.find(({ name }) => plainEncoding(name) === own) ?? encodings.findLast(isStar);
  return accepted?.quality ?? (isPlain ? LAST_RESORT : 0);
}
