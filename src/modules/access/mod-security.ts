// An estimate of whom ModSecurity's rules turn away. It is too rough to decide what is published, so no site runs
// with it: a build asks it only to learn which rules to warn of.

import { nameOf } from "../../base/paths.ts";
import type { Position } from "../../base/problem.ts";
import { directivesOf, type Use } from "../../config/directive.ts";
import { defineSlot } from "../../config/settings.ts";
import { isClientIn, serverVariable } from "../../engine/expressions.ts";
import type { Module, Outcome } from "../../engine/module.ts";
import type { ServerRequest } from "../../engine/request.ts";
import { InputError } from "../../syntax/error.ts";
import { parseIpRange } from "../../syntax/http/ip.ts";
import { compilePattern } from "../../syntax/pcre/index.ts";
import { type Bytes, lower, upper } from "../../syntax/text/bytes.ts";

type Test = (req: ServerRequest) => boolean;

/** A rule, with the rules that are chained to it. */
interface Chain {
  tests: Test[];
  actions: Bytes;
  isOpen: boolean;
  at: Position;
}

const slot = defineSlot<{ isOn?: boolean; chains: Chain[] }>(
  () => ({ chains: [] }),
  (outer, inner) => ({ ...outer, ...inner, chains: [...outer.chains, ...inner.chains] }),
);
const directive = directivesOf(slot, "anywhere");

/** The values of a variable. One that an ordinary request leaves empty, such as ARGS, has none. */
function valuesOf(req: ServerRequest, variable: Bytes): Bytes[] {
  const [, counted, name = "", key] = /^(&?)([^:]*)(?::(.*))?$/s.exec(upper(variable)) ?? [];
  if (counted) return [String(valuesOf(req, variable.slice(1)).length)];
  const header = name === "REQUEST_HEADERS" ? key : /^HTTP_(.+)/.exec(name)?.[1]?.replaceAll("_", "-");
  if (header) return req.requestHeaders.getAll(header);
  if (name === "REQUEST_BASENAME") return [nameOf(req.uri)];
  if (name === "REQUEST_FILENAME" || name === "REQUEST_URI_RAW") return [req.uri];
  const value = serverVariable(req, name === "REQUEST_LINE" ? "THE_REQUEST" : name);
  return value === "" ? [] : [value];
}

type Operator = (operand: Bytes) => (value: Bytes, req: ServerRequest) => boolean;

const OPERATORS = new Map<string, Operator>(
  Object.entries({
    rx: (source) => {
      const pattern = compilePattern(source, { ignoreCase: true });
      return (value) => pattern.test(value);
    },
    ipmatch: (list) => {
      const ranges = list.split(",").flatMap((word) => parseIpRange(word.trim()) ?? []);
      return (_value, req) => ranges.some((range) => isClientIn(req, range));
    },
    streq: (text) => (value) => lower(value) === lower(text),
    contains: (text) => (value) => lower(value).includes(lower(text)),
    beginswith: (text) => (value) => lower(value).startsWith(lower(text)),
    endswith: (text) => (value) => lower(value).endsWith(lower(text)),
    within: (text) => (value) => lower(text).includes(lower(value)),
    pm: (words) => (value) => words.split(/ +/).some((word) => lower(value).includes(lower(word))),
    eq: (number) => (value) => Number(value) === Number(number),
    unconditionalmatch: () => () => true,
  } satisfies Record<string, Operator>),
);

/** Operators that are not known here look for attacks or consult lists, so they never match an ordinary visitor. */
function parseTest(variables: Bytes, written: Bytes): Test {
  const [, negated, name = "rx", operand = ""] = /^(!?)(?:@(\w+) *)?(.*)$/s.exec(written) ?? [];
  try {
    const matches = OPERATORS.get(lower(name))?.(operand) ?? ((): boolean => false);
    const names = variables.split("|").filter((variable) => !variable.startsWith("!"));
    return (req) =>
      names.flatMap((one) => valuesOf(req, one)).some((value) => matches(value, req) !== Boolean(negated));
  } catch (error) {
    if (error instanceof InputError) return () => false;
    throw error;
  }
}

function hasAction(actions: Bytes, names: RegExp): boolean {
  return actions.split(",").some((action) => names.test(action.trim()));
}

function addRule(chains: Chain[], test: Test, actions: Bytes, { at }: Use): void {
  const isOpen = hasAction(actions, /^chain$/i);
  const last = chains.at(-1);
  if (last?.isOpen) Object.assign(last, { tests: [...last.tests, test], isOpen });
  else chains.push({ tests: [test], actions, isOpen, at });
}

/** A rule that names no action takes the server's default, which is usually to deny. */
function checkRules(req: ServerRequest): Outcome {
  const { isOn = true, chains } = req.settings.get(slot);
  for (const { tests, actions, at } of isOn ? chains : []) {
    if (!tests.every((test) => test(req))) continue;
    if (hasAction(actions, /^(?:allow\b|ctl:ruleEngine=(?!on))/i)) return undefined;
    if (!hasAction(actions, /^(?:pass$|skip|ctl:)/i)) return req.refuse("denied by ModSecurity", at);
  }
  return undefined;
}

export const modSecurity: Module = {
  names: [],
  directives: [
    ...["SecRuleEngine", "SecFilterEngine"].map((name) =>
      directive(`${name} [mode...]`, "", (own, [mode = ""]) => {
        own.isOn = lower(mode) === "on";
      }),
    ),
    ...["SecRule", "SecFilterSelective"].map((name) =>
      directive(`${name} [word...]`, "", (own, [variables = "", operator = "", actions = ""], use) =>
        addRule(own.chains, parseTest(variables, operator), actions, use),
      ),
    ),
    directive("SecFilter [word...]", "", (own, [pattern = "", actions = ""], use) =>
      addRule(own.chains, parseTest("THE_REQUEST", pattern), actions, use),
    ),
    directive("SecAction [word...]", "", (own, [actions = ""], use) => {
      if (hasAction(actions, /^(?:deny|drop|block|redirect:.*)$/i)) addRule(own.chains, () => true, actions, use);
    }),
  ],
  when: slot,
  hooks: { access: checkRules },
};
