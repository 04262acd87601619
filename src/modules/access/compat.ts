// Order, Allow, Deny and Satisfy: the access rules of Apache 2.2.
import type { Position } from "../../base/problem.ts";
import { type Directive, directivesOf, oneOf, type Use } from "../../config/directive.ts";
import { defineSlot } from "../../config/settings.ts";
import { isClientIn } from "../../engine/expressions.ts";
import type { ServerRequest } from "../../engine/request.ts";
import { InputError } from "../../syntax/error.ts";
import { parseIpRange } from "../../syntax/http/ip.ts";
import { type Bytes, lower } from "../../syntax/text/bytes.ts";
import { isClientInDomain } from "./hosts.ts";

interface Limited<T> {
  value: T;
  coversMethod: Use["coversMethod"];
  at: Position;
}

type ClientTest = (req: ServerRequest) => boolean;

interface CompatSettings {
  orders: Limited<"deny,allow" | "allow,deny" | "mutual-failure">[];
  satisfies: Limited<"all" | "any">[];
  allows: Limited<ClientTest>[];
  denies: Limited<ClientTest>[];
}

/** A section with any of these directives inherits none of them. */
const slot = defineSlot<CompatSettings>(
  () => ({ orders: [], satisfies: [], allows: [], denies: [] }),
  (_outer, inner) => inner,
);
const directive = directivesOf(slot, "Limit");

function limited<T>(value: T, { coversMethod, at }: Use): Limited<T> {
  return { value, coversMethod, at };
}

function covers(req: ServerRequest, { coversMethod }: Limited<unknown>): boolean {
  return coversMethod?.(req.method) ?? true;
}

function parseClients([from, ...words]: Bytes[], use: Use): Limited<ClientTest>[] {
  if (lower(from ?? "") !== "from") throw new InputError(`${use.name} must be followed by "from"`);
  const comment = words.findIndex((word) => word.startsWith("#"));
  if (comment !== -1) use.say("warning", "a comment needs a line of its own; the rest of this line is ignored");
  return (comment === -1 ? words : words.slice(0, comment)).map((word) => limited(parseClient(word), use));
}

function parseClient(word: Bytes): ClientTest {
  if (lower(word) === "all") return () => true;
  const [, negated, variable] = /^env=(!?)(.*)/i.exec(word) ?? [];
  if (variable !== undefined) return (req) => req.env.has(variable) !== Boolean(negated);
  const range = parseIpRange(word);
  return range ? (req) => isClientIn(req, range) : (req) => isClientInDomain(req, word);
}

/** The directive that turns this client away, if one does. */
export function compatRefusal(req: ServerRequest): Position | undefined {
  if (!req.settings.has(slot)) return undefined;
  const { orders, allows, denies } = req.settings.get(slot);
  const matches = (rule: Limited<ClientTest>): boolean => covers(req, rule) && rule.value(req);
  const order = orders.findLast((rule) => covers(req, rule));
  const denial = denies.find(matches)?.at;
  if (!order || order.value === "deny,allow") return denial && !allows.some(matches) ? denial : undefined;
  return denial ?? (allows.some(matches) ? undefined : order.at);
}

export function satisfiesAny(req: ServerRequest): boolean {
  return req.settings.get(slot).satisfies.findLast((rule) => covers(req, rule))?.value === "any";
}

export const compatDirectives: Directive[] = [
  directive("Order Deny,Allow|Allow,Deny", "Which of Allow and Deny has the last word.", (own, [order], use) => {
    own.orders.push(limited(oneOf(order, ["deny,allow", "allow,deny", "mutual-failure"]), use));
  }),
  directive("Allow from client...", "Admits `all`, addresses, hosts or `env=NAME`.", (own, words, use) => {
    own.allows.push(...parseClients(words, use));
  }),
  directive("Deny from client...", "Turns away `all`, addresses, hosts or `env=NAME`.", (own, words, use) => {
    own.denies.push(...parseClients(words, use));
  }),
  directivesOf(slot, "AuthConfig")(
    "Satisfy All|Any",
    "Whether Allow and Require must both hold.",
    (own, [mode], use) => {
      own.satisfies.push(limited(oneOf(mode, ["all", "any"]), use));
    },
  ),
];
