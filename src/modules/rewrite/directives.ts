import { withSlash } from "../../base/paths.ts";
import { type Args, type Directive, defineDirective, isOn, oneOf, type Use } from "../../config/directive.ts";
import { InputError } from "../../syntax/error.ts";
import type { Bytes } from "../../syntax/text/bytes.ts";
import { CONDITION_USAGE, parseRewriteCondition } from "./condition.ts";
import { mapDirective } from "./maps.ts";
import { describeRule, parseRewriteRule, RULE_USAGE } from "./rule.ts";
import { folderSlot, type RewriteSettings, serverSlot } from "./settings.ts";

/** Inside <Files> or <If> the rules belong to no folder: they see the whole file path, and need absolute targets. */
function baseOf({ section = "<directory", folder, location }: Use): Bytes {
  return (section === "<directory" ? folder : location && withSlash(location)) ?? "*/";
}

function directive(
  usage: string,
  summary: string,
  apply: (own: RewriteSettings, args: Args, use: Use) => void,
): Directive {
  const raw = usage === RULE_USAGE || usage === CONDITION_USAGE;
  const applyToOwn = (args: Args, use: Use): void => {
    const own = use.settings.own(use.isServer ? serverSlot : folderSlot);
    if (!use.isServer) own.folder = baseOf(use);
    apply(own, args, use);
    // Folders inherit whether rewriting is on, and its options, from the top level.
    if (use.isServer) Object.assign(use.settings.own(folderSlot), { isOn: own.isOn, options: own.options });
  };
  return defineDirective(usage, summary, "FileInfo", applyToOwn, { raw });
}

const OPTIONS = [
  "inherit",
  "inheritbefore",
  "inheritdown",
  "inheritdownbefore",
  "ignoreinherit",
  "allownoslash",
  "mergebase",
];
const UNUSED_OPTION = /^(?:MaxRedirects=.*|AllowAnyURI|IgnoreContextInfo|LegacyPrefixDocRoot|LongURLOptimization)$/i;

function setOptions(own: RewriteSettings, words: Bytes[], use: Use): void {
  const { unused = [], others = [] } = Object.groupBy(words, (word) =>
    UNUSED_OPTION.test(word) ? "unused" : "others",
  );
  for (const word of unused) use.say("notice", `RewriteOptions ${word} is passed over`);
  own.options = new Set(others.map((word) => oneOf(word, OPTIONS)));
}

export const rewriteDirectives: Directive[] = [
  directive("RewriteEngine On|Off", "Turns the rules on.", (own, [flag]) => {
    own.isOn = isOn(flag);
  }),
  directive("RewriteBase url-path", "The URL of this folder, for relative substitutions.", (own, [base], use) => {
    if (use.isServer) throw new InputError("RewriteBase belongs in an .htaccess file or a <Directory>");
    if (!base.startsWith("/")) throw new InputError('RewriteBase must start with "/"');
    own.base = base;
  }),
  directive(
    "RewriteOptions option...",
    "How rules are inherited, and whether they see a folder without its slash.",
    setOptions,
  ),
  directive(CONDITION_USAGE, "A condition of the next rule.", (own, _args, use) => {
    own.pending.push(parseRewriteCondition(use));
  }),
  directive(RULE_USAGE, "Rewrites or redirects URLs that match.", (own, _args, use) => {
    const rule = parseRewriteRule(use, own.pending.splice(0));
    const description = describeRule(rule, own.rules.at(-1), use);
    if (description) use.declare(description);
    own.rules.push(rule);
  }),
  mapDirective,
];
