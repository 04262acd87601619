// Picks the variant that suits the client best.
import { HTML_LEVELS } from "../../syntax/http/accept.ts";
import type { Bytes } from "../../syntax/text/bytes.ts";
import type { Preferences } from "./preferences.ts";
import { LATIN_1, rateCharset, rateEncoding, rateLanguage, rateType } from "./rate.ts";
import type { NegotiationSettings } from "./settings.ts";
import type { Variant } from "./variant.ts";

interface Score {
  variant: Variant;
  /** The client's rating of the type, times the site's. */
  type: number;
  language: number;
  rank: number;
  /** The variant's level, if the client named its type. */
  matchedLevel: number;
  charset: number;
  encoding: number;
  isGuess: boolean;
}

/** Apache multiplies in single precision, which decides what counts as a tie. */
function times(a: number, b: number): number {
  return Math.fround(Math.fround(a) * Math.fround(b));
}

function score(
  variant: Variant,
  preferences: Preferences,
  language: ReturnType<typeof rateLanguage>,
  isPreferred = false,
): Score {
  const type = rateType(variant, preferences);
  const charset = rateCharset(variant, preferences);
  return {
    variant,
    type: times(type.quality, variant.type.quality),
    language: language.quality,
    rank: language.rank ?? Number.MAX_SAFE_INTEGER,
    matchedLevel: type.isGuess ? 0 : variant.type.level,
    charset: charset.quality,
    encoding: rateEncoding(variant, preferences),
    isGuess: Boolean((type.isGuess && !isPreferred) || language.isGuess || charset.isGuess),
  };
}

/** Within one type: the highest level that the client named, or else the lowest. */
function compareLevels(next: Score, best: Score): number {
  const [own, other] = [next.variant.type, best.variant.type];
  const isSameType = own.name === other.name || (HTML_LEVELS.has(own.name) && HTML_LEVELS.has(other.name));
  return isSameType ? next.matchedLevel - best.matchedLevel || other.level - own.level : 0;
}

function namesCharset({ variant }: Score): boolean {
  return variant.type.charset !== "" && variant.type.charset !== LATIN_1;
}

/** Above zero if `next` beats the best so far. The order matters: only `next` can win by naming its charset. */
function compare(next: Score, best: Score): number {
  return (
    next.type - best.type ||
    next.language - best.language ||
    best.rank - next.rank ||
    compareLevels(next, best) ||
    next.charset - best.charset ||
    Number(namesCharset(next) && !namesCharset(best)) ||
    next.encoding - best.encoding ||
    best.variant.length() - next.variant.length()
  );
}

function compareOverall(next: Score, best: Score): number {
  const overall = ({ type, charset, language }: Score): number => times(times(type, charset), language);
  return overall(next) - overall(best) || next.encoding - best.encoding;
}

function bestOf(scores: Score[], { method }: Preferences): Score | undefined {
  const beats = method === "rvsa" ? compareOverall : compare;
  let best: Score | undefined;
  for (const next of scores) {
    const isAcceptable = next.type > 0 && next.language > 0 && next.charset > 0 && next.encoding > 0;
    if (isAcceptable && (!best || beats(next, best) > 0)) best = next;
  }
  return method === "none" || (method === "rvsa" && best?.isGuess) ? undefined : best;
}

/** A variant in the `preferred` language wins, whatever languages the client asked for. */
export function select(
  variants: Variant[],
  preferences: Preferences,
  settings: NegotiationSettings,
  preferred: Bytes | undefined,
): Variant | undefined {
  const favoured = variants
    .filter(({ languages }) => preferred !== undefined && languages.includes(preferred))
    .map((variant) => score(variant, preferences, { quality: 1 }, true));
  const hasLanguages = variants.some(({ languages }) => languages.length > 0);
  const all = variants.map((variant) =>
    score(variant, preferences, rateLanguage(variant, preferences, settings, hasLanguages)),
  );
  return (bestOf(favoured, preferences) ?? bestOf(all, preferences))?.variant;
}
