import type { Position } from "../base/problem.ts";
import { defineDirective, oneOf, type Use } from "../config/directive.ts";
import { defineListSlot } from "../config/settings.ts";
import { conditionIn, quietScopeOf, scopeOf, templateIn } from "../engine/expressions.ts";
import { always, type Module } from "../engine/module.ts";
import type { ServerRequest } from "../engine/request.ts";
import { HASH_SOURCE, verbatimSlot } from "../engine/verbatim.ts";
import { InputError } from "../syntax/error.ts";
import { substituteGroups } from "../syntax/http/escape.ts";
import type { Table } from "../syntax/http/table.ts";
import { compilePattern, type Pattern } from "../syntax/pcre/index.ts";
import { type Bytes, lower } from "../syntax/text/bytes.ts";

const ACTIONS = ["set", "setifempty", "add", "append", "merge", "unset", "echo", "edit", "edit*", "note"] as const;

interface Rule {
  table: "requestHeaders" | "headers" | "errorHeaders";
  action: (typeof ACTIONS)[number];
  name: Bytes;
  value(req: ServerRequest): Bytes;
  /** The header names of `echo`, or what `edit` replaces. */
  pattern: Pattern | undefined;
  holds: ((req: ServerRequest) => boolean) | undefined;
  isEarly: boolean;
  isContentType: boolean;
  at: Position;
}

const slot = defineListSlot<Rule>();

function addRule(args: Bytes[], use: Use): void {
  const words = [...args];
  const isRequest = use.name === "RequestHeader";
  const when = !isRequest && /^(?:always|onsuccess)$/i.test(words[0] ?? "") ? lower(words.shift() ?? "") : undefined;
  const action = oneOf(words.shift() ?? "", ACTIONS);
  const needed = action.startsWith("edit") ? 3 : action === "unset" || action === "echo" ? 1 : 2;
  if (words.length < needed || words.length > needed + 1) {
    throw new InputError(
      `${use.name} ${action} takes ${needed} argument${needed > 1 ? "s" : ""} and perhaps a condition`,
    );
  }
  if (isRequest && action === "echo") throw new InputError("only Header can echo");
  const [name = "", second = "", third = ""] = words;
  const condition = words[needed];
  if (words.some((word) => HASH_SOURCE.test(word))) use.settings.own(verbatimSlot).hashesInlineCode = true;
  use.settings.own(slot).push({
    table: isRequest ? "requestHeaders" : when === "always" ? "errorHeaders" : "headers",
    action,
    name: name.replace(/:.*/, ""),
    value: parseValue(needed === 3 ? third : needed === 2 ? second : "", use),
    pattern: action === "echo" ? compilePattern(name) : needed === 3 ? compilePattern(second) : undefined,
    holds: condition === undefined ? undefined : parseCondition(condition, use),
    isEarly: lower(condition ?? "") === "early",
    isContentType: /^content-type:?$/i.test(name),
    at: use.at,
  });
}

function parseCondition(word: Bytes, use: Use): Rule["holds"] {
  if (lower(word) === "early") return undefined;
  if (/^expr=/i.test(word)) {
    const condition = conditionIn(use, word.slice("expr=".length));
    return (req) => condition(scopeOf(req));
  }
  const [, negated, name] = /^env=(!?)(.+)/i.exec(word) ?? [];
  if (!name)
    throw new InputError(
      `"${word}" is not a condition`,
      "use early, env=NAME or expr=…, and quote a value that has spaces",
    );
  return (req) => (req.variable(name) !== undefined) !== Boolean(negated);
}

const ESCAPES: Record<string, Bytes> = { "\\\\": "\\", "\\r": "\r", "\\n": "\n", "\\t": "\t", "%%": "%" };

const FORMATS: Record<string, (req: ServerRequest, argument: Bytes) => Bytes> = {
  e: (req, name) => req.variable(name) ?? "(null)",
  s: () => "(null)",
  t: (req) => `t=${req.visit.now() * 1000}`,
  D: (req) => `D=${Math.max(0, Date.now() - req.visit.now()) * 1000}`,
};

function parseValue(text: Bytes, use: Use): Rule["value"] {
  if (text.startsWith("expr=")) {
    const template = templateIn(use, text.slice("expr=".length));
    return (req) => template(quietScopeOf(req));
  }
  const parts = (text.match(/\\[\\rnt]|%%|%(?:\{[^}]*\})?.|[^\\%]+|./gs) ?? []).map((part) => {
    const [, argument = "", letter] = /^%(?:\{([^}]*)\})?([^%])$/s.exec(part) ?? [];
    if (letter === undefined) return Object.hasOwn(ESCAPES, part) ? (ESCAPES[part] as Bytes) : part;
    const format = FORMATS[letter];
    if (!format)
      throw new InputError(`"${part}" is not a format that a header value can use`, "write %% for a percent sign");
    return (req: ServerRequest) => format(req, argument);
  });
  const fixed = parts.every((part) => typeof part === "string") ? parts.join("") : undefined;
  return (req) => fixed ?? parts.map((part) => (typeof part === "string" ? part : part(req))).join("");
}

function edit(text: Bytes, pattern: Pattern, replacement: Bytes, all: boolean): Bytes {
  const match = pattern.exec(text);
  if (!match) return text;
  const rest = text.slice(match.end);
  const editedRest = all && match.end > 0 && rest !== "" ? edit(rest, pattern, replacement, all) : rest;
  return text.slice(0, match.index) + substituteGroups(replacement, match.groups) + editedRest;
}

function carryOut(req: ServerRequest, table: Table, rule: Rule): void {
  const { action, name, pattern } = rule;
  const value = rule.value(req);
  const isType = rule.table !== "requestHeaders" && rule.isContentType;
  const current = table.get(name);
  if (action === "set" || (action === "setifempty" && current === undefined)) {
    table.set(name, value);
    if (isType) req.contentType = value;
  } else if (action === "unset") {
    table.delete(name);
    if (isType) req.contentType = undefined;
  } else if (action === "add") table.add(name, value);
  else if (action === "append" || (action === "merge" && !tokensOf(current).includes(value))) table.append(name, value);
  else if (action === "note" && current !== undefined) req.notes.set(value, current);
  else if (action === "echo") {
    req.visit.facts.add("header:*");
    for (const [header, sent] of req.requestHeaders.pairs) if (pattern?.test(header)) table.add(header, sent);
  } else if (pattern) {
    const edited = (text: Bytes): Bytes => edit(text, pattern, value, action === "edit*");
    if (isType && req.contentType) req.contentType = edited(req.contentType);
    table.pairs = table.pairs.map((pair) => (lower(pair[0]) === lower(name) ? [pair[0], edited(pair[1])] : pair));
  }
}

function tokensOf(list: Bytes | undefined): Bytes[] {
  return (list?.match(/(?:"[^"]*"|[^,])+/g) ?? []).map((token) => token.trimStart());
}

function applyRules(req: ServerRequest, tables: Rule["table"][], isEarly = false): void {
  for (const table of tables) {
    for (const rule of req.settings.get(slot)) {
      if (rule.table !== table || rule.isEarly !== isEarly) continue;
      req.at = rule.at;
      if (rule.holds && !rule.holds(req)) continue;
      req.trace?.("header", `${rule.action} ${rule.name}`, rule.at);
      carryOut(req, req[table], rule);
    }
  }
}

export const headers: Module = {
  names: ["headers"],
  directives: [
    defineDirective(
      "Header [always] action header [regex] [value] [condition]",
      "Changes a response header.",
      "FileInfo",
      addRule,
    ),
    defineDirective(
      "RequestHeader action header [regex] [value] [condition]",
      "Changes a request header.",
      "FileInfo",
      addRule,
    ),
  ],
  when: slot,
  ignoresNames: always,
  hooks: {
    early: (req) => applyRules(req, ["requestHeaders", "errorHeaders", "headers"], true),
    fixup: (req) => applyRules(req, ["requestHeaders"]),
    finish: (req) => applyRules(req, ["errorHeaders", "headers"]),
    finishError: (req) => applyRules(req, ["errorHeaders"]),
  },
};
