// How well one variant suits the client, in each dimension.
import { HTML_LEVELS, type Rated } from "../../syntax/http/accept.ts";
import type { Bytes } from "../../syntax/text/bytes.ts";
import type { NegotiationSettings } from "./settings.ts";
import { plainEncoding, type Variant } from "./variant.ts";
import type { Wishes } from "./wishes.ts";

export interface Fit {
  quality: number;
  /** It rests on a wildcard or on a missing header. */
  isGuess?: boolean;
}

export const LATIN_1 = "iso-8859-1";
/** Acceptable, but only if nothing else is. */
const LAST_RESORT = 0.0001;
/** The client asked for `en-GB`, and this is `en`. */
const RELATED_LANGUAGE = 0.001;

function isStar({ name }: Rated): boolean {
  return name === "*";
}

/** 3 for the type itself, 2 for `text/*`, 1 for anything, and 0 for no match. */
function closeness(wish: Rated, type: Rated): number {
  if (wish.name.startsWith("*")) return 1;
  if (wish.name.endsWith("*") && type.name.startsWith(wish.name.slice(0, -2))) return 2;
  const isSame = wish.name === type.name || (wish.name === "text/html" && HTML_LEVELS.has(type.name));
  return isSame && wish.level >= type.level ? 3 : 0;
}

export function rateType({ type }: Variant, { types, ratesTypes, method }: Wishes): Fit {
  let closest = 0;
  let quality = 0;
  for (const wish of types) {
    const match = closeness(wish, type);
    if (match > closest) [closest, quality] = [match, wish.quality];
  }
  // A browser that lists types and then a wildcard, all unrated, means the wildcard as an afterthought.
  const isAfterthought = closest < 3 && !ratesTypes && method === "usual";
  return { quality: isAfterthought ? closest / 100 : quality, isGuess: closest < 3 };
}

function rateTag(tag: Bytes, wishes: Rated[], allowsRelated: boolean): Fit {
  const ranges = wishes.filter(({ name }) => tag === name || tag.startsWith(`${name}-`));
  const [longest] = ranges.sort((a, b) => b.name.length - a.name.length);
  if (longest) return { quality: longest.quality };
  const star = wishes.find(isStar);
  if (star) return { quality: star.quality, isGuess: true };
  const isRelated = wishes.some(({ name }) => name.includes("-") && tag.startsWith(name.slice(0, name.indexOf("-"))));
  return { quality: allowsRelated && isRelated ? RELATED_LANGUAGE : 0 };
}

function rateTags(tags: readonly Bytes[], { languages, method }: Wishes): Fit {
  if (!languages) return { quality: 1, isGuess: true };
  const fits = tags.map((tag) => rateTag(tag, languages, method === "usual"));
  return fits.reduce((best, fit) => (fit.quality > best.quality ? fit : best));
}

/** `rank` is the place in LanguagePriority, where that has a say. */
export function rateLanguage(
  { languages }: Variant,
  wishes: Wishes,
  { priority = [], force = ["prefer"] }: NegotiationSettings,
  othersHaveOne: boolean,
): Fit & { rank?: number } {
  if (languages.length === 0) return { quality: othersHaveOne && wishes.method === "usual" ? LAST_RESORT : 1 };
  const fit = rateTags(languages, wishes);
  const rank = priority.findIndex((start) => languages.some((tag) => tag.toLowerCase().startsWith(start)));
  if (rank === -1 || !force.includes(fit.quality > 0 ? "prefer" : "fallback")) return fit;
  return { ...fit, quality: fit.quality || LAST_RESORT, rank };
}

export function rateCharset({ type }: Variant, { charsets, method }: Wishes): Fit {
  if (!charsets) return { quality: 1, isGuess: type.charset !== "" };
  const charset = type.charset || (method === "usual" && type.name.startsWith("text/") ? LATIN_1 : "");
  if (!charset) return { quality: 1 };
  const named = charsets.find(({ name }) => name === charset);
  const wish = named ?? charsets.findLast(isStar);
  return { quality: wish?.quality ?? Number(charset === LATIN_1), isGuess: wish !== named };
}

export function rateEncoding({ encoding }: Variant, { encodings }: Wishes): number {
  const isPlain = /^(?:7bit|8bit|binary)?$/.test(encoding);
  if (!encodings) return isPlain ? 1 : 0.5;
  const own = isPlain ? "identity" : plainEncoding(encoding);
  const wish = encodings.find(({ name }) => plainEncoding(name) === own) ?? encodings.findLast(isStar);
  return wish?.quality ?? (isPlain ? LAST_RESORT : 0);
}
