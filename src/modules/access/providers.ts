// The kinds of rule that Require knows.
import { oneOf, type Use } from "../../config/directive.ts";
import { splitWords } from "../../config/parse.ts";
import { conditionIn, isClientIn, quietScopeOf, scopeOf, templateIn } from "../../engine/expressions.ts";
import type { ServerRequest } from "../../engine/request.ts";
import { InputError } from "../../syntax/error.ts";
import { parseIpRange } from "../../syntax/http/ip.ts";
import { headAsGet } from "../../syntax/http/methods.ts";
import { type Bytes, lower } from "../../syntax/text/bytes.ts";
import { groupsOfUser } from "./basic.ts";
import { isClientAt, isClientInDomain, isLocalClient } from "./hosts.ts";

/** "unknown" is a rule that htbake cannot evaluate. */
export type Verdict = "granted" | "denied" | "neutral" | "needs-user" | "unknown";

export type Test = (req: ServerRequest) => Verdict;

const holds = (passes: boolean): Verdict => (passes ? "granted" : "denied");

function ofUser(passes: (req: ServerRequest, user: Bytes) => boolean): Test {
  return (req) => (req.user === undefined ? "needs-user" : holds(passes(req, req.user)));
}

/** Arguments that may hold `%{…}`. */
function wordsOf(raw: Bytes, use: Use): (req: ServerRequest) => Bytes[] {
  const template = templateIn(use, raw);
  return (req) => splitWords(template(quietScopeOf(req)));
}

export const PROVIDERS: Record<string, (raw: Bytes, use: Use) => Test> = {
  all: (raw) => {
    const verdict = oneOf(raw, ["granted", "denied"]);
    return () => verdict;
  },
  ip: (raw) => {
    const ranges = splitWords(raw).map((word) => parseIpRange(word) ?? notAnAddress(word));
    if (ranges.length === 0) throw new InputError("Require ip needs an address");
    return (req) => holds(ranges.some((range) => isClientIn(req, range)));
  },
  host: (raw, use) => {
    const names = wordsOf(raw.replace(/(?:^|\s)#.*/, ""), use);
    return (req) => holds(names(req).some((name) => isClientInDomain(req, name)));
  },
  "forward-dns": (raw, use) => {
    const names = wordsOf(raw, use);
    return (req) => holds(names(req).some((name) => isClientAt(req, name)));
  },
  local: () => (req) => holds(isLocalClient(req)),
  env: (raw) => (req) => holds(splitWords(raw).some((name) => req.env.has(name))),
  method: (raw) => {
    const methods = splitWords(raw).map(headAsGet);
    return (req) => holds(methods.includes(headAsGet(req.method)));
  },
  expr: (raw, use) => {
    const condition = conditionIn(use, /^"(.*)"$/s.exec(raw)?.[1] ?? raw);
    const needsUser = /%\{REMOTE_USER\}/i.test(raw);
    return (req) => {
      if (condition(scopeOf(req))) return "granted";
      return needsUser && req.user === undefined ? "needs-user" : "denied";
    };
  },
  "valid-user": () => ofUser(() => true),
  user: (raw, use) => {
    const names = wordsOf(raw, use);
    return ofUser((req, user) => names(req).includes(user));
  },
  group: (raw, use) => {
    const names = wordsOf(raw, use);
    return ofUser((req) => names(req).some((name) => groupsOfUser(req).includes(lower(name))));
  },
};

function notAnAddress(word: Bytes): never {
  throw new InputError(
    `"${word}" is not an IP address`,
    word.startsWith("#") ? "a comment needs a line of its own" : undefined,
  );
}
