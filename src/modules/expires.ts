// mod_expires, which sets Expires and Cache-Control.
import type { Position } from "../base/problem.ts";
import { directivesOf, switchesOf } from "../config/directive.ts";
import { defineSlot } from "../config/settings.ts";
import type { Module } from "../engine/module.ts";
import type { ServerRequest } from "../engine/request.ts";
import { InputError } from "../syntax/error.ts";
import { httpDate } from "../syntax/http/date.ts";
import { type Bytes, lower } from "../syntax/text/bytes.ts";
import { leadingInteger } from "../syntax/text/numbers.ts";

interface Lifetime {
  from: "access" | "modification";
  seconds: number;
  at: Position;
}

const slot = defineSlot<{ active?: boolean; otherwise?: Lifetime; byType: Map<Bytes, Lifetime> }>(
  () => ({ byType: new Map() }),
  (outer, inner) => ({ ...outer, ...inner, byType: new Map([...outer.byType, ...inner.byType]) }),
);
const directive = directivesOf(slot, "Indexes");
const toggle = switchesOf<"active">(slot, "Indexes");

const DAY = 86_400;
/** Apache reads only as many letters as tell the units apart. */
const UNITS = Object.entries({ y: 365 * DAY, mo: 30 * DAY, w: 7 * DAY, d: DAY, h: 3600, mi: 60, s: 1 });

function parseLifetime(text: Bytes, at: Position): Lifetime {
  if (/^[AM]/.test(text)) {
    return { from: text[0] === "A" ? "access" : "modification", seconds: leadingInteger(text.slice(1)), at };
  }
  const bad = (): InputError =>
    new InputError(`"${text}" is not a lifetime`, 'write it like "access plus 1 week 2 days"');
  const [base = "", ...words] = lower(text).trim().split(/\s+/);
  if (!/^[anm]/.test(base)) throw bad();
  if (words[0]?.startsWith("p")) words.shift();
  let seconds = 0;
  for (let index = 0; index < words.length; index += 2) {
    const count = Number.parseInt(words[index] ?? "", 10);
    const unit = UNITS.find(([start]) => words[index + 1]?.startsWith(start));
    if (!(count >= 0) || !unit) throw bad();
    seconds += count * unit[1];
  }
  return { from: base.startsWith("m") ? "modification" : "access", seconds, at };
}

function addExpiry(req: ServerRequest): void {
  const { active, byType, otherwise } = req.settings.get(slot);
  if (!active || req.status >= 400 || req.responseHeader("Expires") !== undefined) return;
  const lifetime = byType.get(req.mediaType) ?? byType.get(req.mediaType.replace(/\/.*/, "/*")) ?? otherwise;
  if (!lifetime || (lifetime.from === "modification" && !req.exists)) return;
  req.visit.facts.add("date");
  req.trace?.("header", "set Expires and Cache-Control", lifetime.at);
  const now = req.visit.time;
  const base = lifetime.from === "access" || !req.file ? now : req.visit.timeOf(req.file);
  const expires = Math.max(now, base + lifetime.seconds * 1000);
  req.headers.append("Cache-Control", `max-age=${Math.floor((expires - now) / 1000)}`);
  req.headers.set("Expires", httpDate(expires));
}

export const expires: Module = {
  names: ["expires"],
  directives: [
    toggle("ExpiresActive", "active", "Turns the Expires and Cache-Control headers on."),
    directive("ExpiresDefault lifetime", "How long answers may be cached.", (own, [lifetime], { at }) => {
      own.otherwise = parseLifetime(lifetime, at);
    }),
    directive(
      "ExpiresByType type lifetime",
      "The same for one media type, or for `type/*`.",
      (own, [type, lifetime], { at }) => {
        if (!type.includes("/")) throw new InputError(`"${type}" is not a media type`);
        own.byType.set(lower(type), parseLifetime(lifetime, at));
      },
    ),
  ],
  when: slot,
  hooks: { finish: addExpiry, finishError: addExpiry },
};
