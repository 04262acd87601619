// Says which rules the host will not apply in full.

import type { Note } from "../../../hosts/notes.ts";
import {
  isCopied,
  isFileAndMore,
  isForOneUrl,
  isPrefixRule,
  isReversible,
  openForms,
  samplesOf,
} from "../../../hosts/rules/forms.ts";
import type { Rule } from "../../../hosts/rules/rules.ts";
import { fill, isWild } from "../../../hosts/rules/shapes.ts";
import type { Translation } from "../../../hosts/rules/translate.ts";
import type { Target } from "../../../hosts/target.ts";
import { hasScheme } from "../../../syntax/http/url.ts";
import type { Bytes } from "../../../syntax/text/bytes.ts";
import { isMissing, type UrlResolver } from "../resolver.ts";
import { lostStatus } from "./redirect-pages.ts";

type Verdict = Pick<Note, "cause" | "remedy" | "severity"> & Partial<Pick<Note, "kind">>;

const LIST_URLS = "name other URLs with --route";

/** Gives a note for each rule that the host will not apply in full. */
export async function noteRules(
  resolver: UrlResolver,
  target: Target,
  rules: Rule[],
  chosen: Map<Rule, Translation>,
  conditional: ReadonlyMap<Rule, unknown>,
): Promise<Note[]> {
  const notes: Note[] = [];
  for (const rule of rules) {
    const translation = chosen.get(rule);
    const verdict = translation
      ? judgeTranslated(rule, translation, target)
      : !conditional.has(rule) && (await judge(resolver, rule, target));
    for (const each of [verdict, judgeQuery(rule, target)])
      if (each) notes.push({ kind: "rule", ...each, urls: [sketchOf(rule)], at: rule.declared.at });
  }
  return notes;
}

export function edgeRemedy({ edge }: Target, purpose = "apply it at the host"): string {
  return edge ? `add --edge to ${purpose}` : "use --edge, with a --target that runs code";
}

function sketchOf({ forms, scope }: Rule): Bytes {
  return forms[0] ? fill(forms[0].from, ({ text }) => text && "*").replace(/\*+/g, "*") : `${scope}*`;
}

/** Hosts pass the query on to a destination that has none, and to no other. */
function judgeQuery({ declared, target: to = "" }: Rule, target: Target): Verdict | undefined {
  const { title, rules } = target;
  if (declared.effect !== "redirect" || !rules) return undefined;
  if (declared.query === "dropped")
    return { cause: `${title} passes on the query that these redirects drop`, remedy: edgeRemedy(target) };
  if (declared.query === "appended" && to.includes("?") && !rules.mergesQueries)
    return { cause: `${title} drops the query that these redirects add to their own`, remedy: edgeRemedy(target) };
  return undefined;
}

function judgeTranslated(
  { declared: { match } }: Rule,
  { patterns, isPartial, isApproximate }: Translation,
  { title }: Target,
): Verdict | undefined {
  if (isApproximate)
    return {
      severity: "warning",
      cause: `${title} cannot express this pattern, so it gets a simpler one that does not match quite the same URLs`,
      remedy: `write it more simply, or ${LIST_URLS}`,
    };
  if (isPartial)
    return {
      cause: `${title} applies these patterns only from the start of a path`,
      remedy: `start them with "^", or ${LIST_URLS}`,
    };
  if (typeof match === "object" && match.ignoreCase && patterns.some(({ parts }) => parts))
    return { cause: `${title} may not ignore letter case, as these rules do`, remedy: LIST_URLS };
  return undefined;
}

async function judge(resolver: UrlResolver, rule: Rule, target: Target): Promise<Verdict | undefined> {
  const { title, rules } = target;
  const { effect, conditional, status = 200, match } = rule.declared;
  if (effect === "proxy")
    return {
      severity: "warning",
      cause: "a proxy rule will not apply at the host",
      remedy: edgeRemedy(target),
    };
  if (conditional && isForOrigin(rule))
    return {
      cause: "rules that choose the scheme or the host name will not apply at the host",
      remedy: "turn on HTTPS and set the domains at the host",
    };
  const unmet = conditional ? await unmetCondition(resolver, rule, rules?.hasLanguages === true) : undefined;
  if (unmet === "carried") return undefined;
  if (unmet) {
    return {
      severity: effect === "status" ? undefined : "warning",
      cause: `a rule that tests ${unmet} will not apply at the host`,
      remedy: edgeRemedy(target),
    };
  }
  if (isForOneUrl(rule)) return undefined;
  const forms = openForms(rule).filter((form) => !isFileAndMore(form));
  if ((forms.length === 0 && !rule.isCut) || (isCopied(rule) && forms.every(isReversible))) return undefined;
  const remedy = rules ? `write it more simply, or ${LIST_URLS}` : `${LIST_URLS}, or use a --target that has rules`;
  if (status >= 400) return lostStatus(target, status);
  if (effect !== "redirect") {
    const cause = "of the URLs that this rule answers, only those that the build knows of are written";
    return { severity: leadsToScript(resolver, rule) ? undefined : "warning", cause, remedy };
  }
  const isMove = !rules && (typeof match === "string" || (isPrefixRule(rule) && forms.every(isReversible)));
  if (isMove) return { cause: "of the URLs below a redirected path, only those of known pages are redirected", remedy };
  return {
    severity: "warning",
    cause: `${title} cannot express this pattern, so only the URLs that the build knows of are redirected`,
    remedy,
  };
}

/** Whether a rule only changes the scheme or the host name, and keeps the path. */
function isForOrigin({ declared: { effect, target = "" }, forms }: Rule): boolean {
  const isElsewhere = hasScheme(target) || target.startsWith("%{REQUEST_SCHEME}");
  const keepsPath = /^[^/]*\/\/[^/]*(?:\/?\$[01]|%\{REQUEST_URI\})\??$/.test(target);
  return effect === "redirect" && isElsewhere && keepsPath && forms.some(({ from }) => from.some(isWild));
}

/** What keeps a rule from applying to the build's visitor, in words, or "carried" if language routes stand for it. */
async function unmetCondition(resolver: UrlResolver, rule: Rule, hasLanguages: boolean): Promise<string | undefined> {
  const [url] = samplesOf(rule);
  const { at, ignoresVisitor } = rule.declared;
  // The facts of an answer include those that other rules read on the way.
  if (url === undefined || ignoresVisitor) return undefined;
  const answer = await resolver.browse(url);
  const { req, visit, status } = answer;
  for (let each: typeof req | undefined = req; each; each = each.previous) if (each.decidedAt === at) return undefined;
  const isOpen = rule.forms.some(({ from }) => from.some(isWild));
  if (visit.facts.has("query")) return "the query";
  if (visit.facts.has("header:accept-language")) return hasLanguages && !isOpen ? "carried" : "the language";
  const isOther = [...visit.facts].some((fact) => fact.startsWith("header:") || fact === "clock" || fact === "client");
  if (!isOther && visit.facts.has("host") && isMissing(answer)) return "the scheme or the host name";
  return isOther && status !== 403 ? "the request's headers, its address or the clock" : undefined;
}

/** Whether a rule's target is a script. Scripts are reported separately. */
function leadsToScript(resolver: UrlResolver, { target }: Rule): boolean {
  return resolver.crawl.byUrl.get(target?.replace(/[?#].*|(?<=\.\w+)\/.*/, "") ?? "")?.summary.dynamic !== undefined;
}
