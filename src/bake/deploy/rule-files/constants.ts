// Variables in a rule's target that have one value for all of the rule's URLs.

import { samplesOf } from "../../../hosts/rules/forms.ts";
import { type Rule, readRule } from "../../../hosts/rules/rules.ts";
import { SAMPLE } from "../../../hosts/rules/shapes.ts";
import type { Bytes } from "../../../syntax/text/bytes.ts";
import type { UrlResolver } from "../resolver.ts";

const VARIABLE = /%\{ENV:([^{}]+)\}/gi;
const MOST_SAMPLES = 6;

/** The rules, with the values of such variables written into their targets. */
export async function withConstants(resolver: UrlResolver, rules: Rule[]): Promise<Rule[]> {
  const result: Rule[] = [];
  for (const rule of rules) {
    const { declared, scope } = rule;
    const hasVariable = declared.effect === "redirect" || declared.effect === "rewrite";
    const target = hasVariable && declared.target?.match(VARIABLE) ? await constantTarget(resolver, rule) : undefined;
    result.push(target === undefined ? rule : readRule(retargeted(rule, target), scope, resolver.origin));
  }
  return result;
}

/** A rule without [R] redirects too, once its target turns out to be a whole URL. */
function retargeted({ declared }: Rule, target: Bytes): Rule["declared"] {
  const isRedirect = declared.effect === "rewrite" && /^https?:\/\//i.test(target);
  return { ...declared, target, ...(isRedirect && { effect: "redirect", status: 302 }) };
}

async function constantTarget(resolver: UrlResolver, rule: Rule): Promise<Bytes | undefined> {
  const targets = new Set<Bytes | undefined>();
  for (const url of samplesOf(rule).slice(0, MOST_SAMPLES)) {
    let { req } = await resolver.browse(url);
    while (req.previous) req = req.previous;
    const filledIn = (_: string, name: Bytes): Bytes => (req.env.get(name) ?? SAMPLE).replace(/[\\$%]/g, "\\$&");
    targets.add(rule.declared.target?.replace(VARIABLE, filledIn));
  }
  const [target] = targets;
  return targets.size === 1 && !target?.includes(SAMPLE) ? target : undefined;
}
