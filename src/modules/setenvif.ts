// mod_setenvif, which sets variables according to the request.
import type { Position } from "../base/problem.ts";
import { type Directive, defineDirective, type Use } from "../config/directive.ts";
import { defineListSlot } from "../config/settings.ts";
import { conditionIn, scopeOf, serverVariable } from "../engine/expressions.ts";
import type { Module } from "../engine/module.ts";
import type { ServerRequest } from "../engine/request.ts";
import { substituteGroups } from "../syntax/http/escape.ts";
import { compilePattern, type Groups } from "../syntax/pcre/index.ts";
import { type Bytes, lower } from "../syntax/text/bytes.ts";

interface Rule {
  match(req: ServerRequest): Groups | undefined;
  /** `name`, `name=value` or `!name`. */
  assignments: Bytes[];
  /** Rules at the top of the server configuration run before the URL is mapped. */
  isServer: boolean;
  /** It only tunes the connection or compression, which a built file knows nothing of. */
  isForTransport: boolean;
  at: Position;
}

const slot = defineListSlot<Rule>();

const ATTRIBUTES = new Map(
  Object.entries({
    remote_host: "REMOTE_HOST",
    remote_addr: "REMOTE_ADDR",
    server_addr: "SERVER_ADDR",
    request_method: "REQUEST_METHOD",
    request_protocol: "SERVER_PROTOCOL",
    request_uri: "REQUEST_URI",
  }),
);

function readerOf(attribute: Bytes): (req: ServerRequest) => Bytes | undefined {
  const variable = ATTRIBUTES.get(lower(attribute));
  if (variable) return (req) => serverVariable(req, variable);
  if (/^[\w-]+$/.test(attribute)) return (req) => req.header(attribute) ?? req.env.get(attribute);
  // The letter case in which the client wrote a name is lost before the request gets here.
  const names = compilePattern(attribute, { ignoreCase: true });
  return (req) => {
    req.visit.facts.add("header:*");
    return req.requestHeaders.pairs.findLast(([name]) => names.test(name))?.[1];
  };
}

const TRANSPORT =
  /^!?(?:no-gzip|no-brotli|gzip-only-text\/html|nokeepalive|(?:downgrade|force-response)-1\.0|redirect-carefully|ssl-[\w-]+)(?:=|$)/i;

function addRule(use: Use, match: Rule["match"], assignments: Bytes[]): void {
  const isForTransport = assignments.every((assignment) => TRANSPORT.test(assignment));
  use.settings.own(slot).push({ match, assignments, isServer: use.isServer, isForTransport, at: use.at });
}

function matching(usage: string, summary: string, header?: Bytes): Directive {
  return defineDirective(`${usage} regex variable[=value]...`, summary, "FileInfo", (args, use) => {
    const [attribute, source, ...assignments] = header ? [header, ...args] : args;
    const ignoreCase = use.name.endsWith("NoCase");
    const read = readerOf(attribute);
    const pattern = compilePattern(source, { ignoreCase });
    addRule(use, (req) => pattern.exec(read(req) ?? "")?.groups, assignments);
  });
}

function groupsOf(rule: Rule, req: ServerRequest): Groups | undefined {
  const { visit } = req;
  return rule.isForTransport && !visit.policy.live ? visit.unrecorded(() => rule.match(req)) : rule.match(req);
}

function applyRules(req: ServerRequest, isServer: boolean): void {
  for (const rule of req.settings.get(slot)) {
    req.at = rule.at;
    const groups = rule.isServer === isServer && groupsOf(rule, req);
    if (!groups) continue;
    req.trace?.("env", rule.assignments.join(" "), rule.at);
    for (const assignment of rule.assignments) {
      const [, name = "", value] = /^([^=]*)(?:=(.+)?)?$/s.exec(assignment) ?? [];
      if (value === undefined && name.startsWith("!")) req.env.delete(name.slice(1));
      else req.env.set(name, substituteGroups(value ?? "1", groups));
    }
  }
}

export const setenvif: Module = {
  names: ["setenvif"],
  directives: [
    matching("SetEnvIf attribute", "Sets variables if a header or property of the request matches."),
    matching("SetEnvIfNoCase attribute", "SetEnvIf, ignoring case."),
    matching("BrowserMatch", "SetEnvIf for the User-Agent header.", "User-Agent"),
    matching("BrowserMatchNoCase", "BrowserMatch, ignoring case.", "User-Agent"),
    defineDirective(
      "SetEnvIfExpr expression variable[=value]...",
      "Sets variables if an expression holds.",
      "FileInfo",
      ([source, ...assignments], use) => {
        const condition = conditionIn(use, source);
        const match = (req: ServerRequest): Groups | undefined => {
          const scope = scopeOf(req);
          return condition(scope) ? scope.groups : undefined;
        };
        addRule(use, match, assignments);
      },
    ),
  ],
  when: slot,
  hooks: { start: (req) => applyRules(req, true), inspect: (req) => applyRules(req, false) },
};
