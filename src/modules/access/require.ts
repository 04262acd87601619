// Require and its containers.

import type { Position } from "../../base/problem.ts";
import { type Directive, defineDirective, directivesOf, oneOf, type Use } from "../../config/directive.ts";
import { takeWord } from "../../config/parse.ts";
import { defineSlot } from "../../config/settings.ts";
import type { ServerRequest } from "../../engine/request.ts";
import { InputError } from "../../syntax/error.ts";
import { PROVIDERS, type Test, type Verdict } from "./providers.ts";

export interface Requirement {
  /** A single rule, or whether all or any of the children must hold. */
  test: Test | "all" | "any";
  children: Requirement[];
  negated: boolean;
  coversMethod: Use["coversMethod"];
  at: Position | undefined;
}

interface RequireSettings {
  rules?: Requirement | undefined;
  merging?: "off" | "and" | "or";
}

function container(test: "all" | "any", children: Requirement[] = []): Requirement {
  return { test, children, negated: false, coversMethod: undefined, at: undefined };
}

export const requireSlot = defineSlot<RequireSettings>(
  () => ({}),
  (outer, { rules, merging = "off" }) => {
    if (merging === "off") return { rules };
    if (!rules || !outer.rules) return { rules: rules ?? outer.rules, merging: outer.merging ?? "off" };
    return {
      rules: container(merging === "and" ? "all" : "any", [outer.rules, rules]),
      merging: outer.merging ?? "off",
    };
  },
);

function addRequirement(use: Use, test: Requirement["test"], negated = false): Requirement {
  const own = use.settings.own(requireSlot);
  own.rules ??= container("any");
  const parent = (use.parent as Requirement | undefined) ?? own.rules;
  if (negated && parent.test === "any") {
    throw new InputError(
      "a negative rule can never grant access, so it has no effect here",
      "put it in <RequireAll>, beside Require all granted",
    );
  }
  const requirement = { test, children: [], negated, coversMethod: use.coversMethod, at: use.at };
  parent.children.push(requirement);
  return requirement;
}

function addRequire(_args: unknown, use: Use): void {
  const negated = /^not\s/i.test(use.raw);
  const [name = "", raw = ""] = takeWord(negated ? use.raw.slice("not".length) : use.raw) ?? [];
  const provider = Object.hasOwn(PROVIDERS, name) ? PROVIDERS[name] : undefined;
  if (!provider)
    use.say("warning", `Require ${name} cannot be evaluated, so what it guards is not published`, undefined, "private");
  addRequirement(use, provider?.(raw, use) ?? (() => "unknown"), negated);
}

function addContainer(_args: unknown, use: Use): void {
  const section = addRequirement(use, use.name === "<RequireAll" ? "all" : "any", use.name === "<RequireNone");
  use.enter({ parent: section });
  if (section.children.length === 0) throw new InputError(`${use.name}> holds no Require`);
  if (section.children.every(({ negated }) => negated)) {
    use.say(
      "warning",
      `${use.name}> holds only negative rules, so it can never grant access`,
      "add Require all granted",
    );
  }
}

function covers({ test, children, coversMethod }: Requirement, method: string): boolean {
  return typeof test === "function"
    ? (coversMethod?.(method) ?? true)
    : children.some((child) => covers(child, method));
}

/** Inside <RequireAll> the worst verdict wins; inside <RequireAny>, the best. */
const PRECEDENCE: Record<"all" | "any", Verdict[]> = {
  all: ["denied", "unknown", "needs-user", "granted", "neutral"],
  any: ["granted", "needs-user", "unknown", "denied", "neutral"],
};

export interface Decision {
  verdict: Verdict;
  at: Position | undefined;
}

export function decide(req: ServerRequest, rule: Requirement, within: "all" | "any" = "all"): Decision {
  const { test, children, negated, at } = rule;
  if (!covers(rule, req.method)) return { verdict: within === "all" ? "granted" : "neutral", at };
  let decision: Decision = { verdict: "neutral", at };
  if (typeof test === "function") {
    req.at = at;
    decision.verdict = test(req);
  } else {
    const order = PRECEDENCE[test];
    for (const child of children) {
      const next = decide(req, child, test);
      if (order.indexOf(next.verdict) < order.indexOf(decision.verdict)) decision = next;
      if (decision.verdict === order[0]) break;
    }
  }
  if (!negated || (decision.verdict !== "granted" && decision.verdict !== "denied")) return decision;
  return { verdict: decision.verdict === "granted" ? "denied" : "neutral", at: decision.at };
}

export const requireDirectives: Directive[] = [
  defineDirective(
    "Require [not] kind [value...]",
    `Who may have access: ${Object.keys(PROVIDERS).join(", ")}. Any other kind admits no one.`,
    "AuthConfig",
    addRequire,
  ),
  defineDirective("<RequireAll", "Holds if one rule inside does and none fails.", "AuthConfig", addContainer),
  defineDirective("<RequireAny", "Holds if one rule inside does.", "AuthConfig", addContainer),
  defineDirective("<RequireNone", "Fails if one rule inside holds.", "AuthConfig", addContainer),
  directivesOf(requireSlot, "AuthConfig")(
    "AuthMerging Off|And|Or",
    "Combines these rules with the outer ones.",
    (own, [mode]) => {
      own.merging = oneOf(mode, ["off", "and", "or"]);
    },
  ),
];
