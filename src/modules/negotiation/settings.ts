import { type Directive, directivesOf, oneOf } from "../../config/directive.ts";
import { defineSlot } from "../../config/settings.ts";
import { InputError } from "../../syntax/error.ts";
import { type Bytes, lower } from "../../syntax/text/bytes.ts";

const FORCES = ["none", "prefer", "fallback"] as const;
const MATCHES = ["any", "negotiatedonly", "handlers", "filters"] as const;

export interface NegotiationSettings {
  priority?: Bytes[];
  force?: (typeof FORCES)[number][];
  match?: (typeof MATCHES)[number][];
}

export const negotiationSlot = defineSlot<NegotiationSettings>(() => ({}));
const directive = directivesOf(negotiationSlot, "FileInfo");

/** Adds words to a section's choices, of which the `solitary` ones go with no other. */
function choose<T extends string>(chosen: T[] = [], words: Bytes[], choices: readonly T[], solitary: T[]): T[] {
  const all = [...new Set([...chosen, ...words.map((word) => oneOf(word, choices))])];
  const alone = all.find((choice) => solitary.includes(choice));
  if (alone && all.length > 1) throw new InputError(`"${alone}" cannot be combined with another choice`);
  return all;
}

export const negotiationDirectives: Directive[] = [
  directive("LanguagePriority language...", "The site's own order of languages.", (own, languages) => {
    own.priority = [...(own.priority ?? []), ...languages.map(lower)];
  }),
  directive(
    "ForceLanguagePriority None|Prefer|Fallback...",
    "Uses that order to settle a tie (Prefer), or where no language is acceptable (Fallback).",
    (own, words) => {
      own.force = choose(own.force, words, FORCES, ["none"]);
    },
  ),
  directive(
    "MultiviewsMatch Any|NegotiatedOnly|Handlers|Filters...",
    "Which extensions MultiViews may add to a name.",
    (own, words) => {
      own.match = choose(own.match, words, MATCHES, ["any", "negotiatedonly"]);
    },
  ),
];
