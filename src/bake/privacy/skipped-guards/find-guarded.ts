// Asks for published pages again under other circumstances, to find the rules that would then turn a visitor away.
import type { Position } from "../../../base/problem.ts";
import { declared } from "../../../config/declarations.ts";
import type { Answer } from "../../../engine/answer.ts";
import type { Site } from "../../../engine/site.ts";
import { surveyOf } from "../../../engine/survey.ts";
import type { Fact, Policy, TraceStep } from "../../../engine/visit.ts";
import { anonymousQuestion, answerAtHome, DRY, isSameTarget } from "../../../engine/visitor.ts";
import { type Origin, targetOf } from "../../../syntax/http/url.ts";
import type { Bytes } from "../../../syntax/text/bytes.ts";
import type { Page } from "../../page.ts";
import { LOGIN_OR_DENIAL_URL } from "./guards.ts";

export interface Scenario {
  site: Site;
  origin: Origin;
}

const IDENTIFIES_VISITOR: Fact[] = ["client", "header:cookie", "header:authorization"];

function ask({ site, origin }: Scenario, url: Bytes, policy: Policy = DRY): Promise<Answer> {
  return answerAtHome(site, anonymousQuestion(origin, url), policy, (_to, target, asked) =>
    isSameTarget(target, asked),
  );
}

function destinationOf({ headers, req }: Answer): Bytes {
  return headers.get("Location") ?? req.uri;
}

function placeOfRule({ req }: Answer): Position | undefined {
  return req.decidedAt ?? req.previous?.decidedAt;
}

function isConditional(answer: Answer): boolean {
  const rules = declared(surveyOf(answer.req.site).declarations, "rule");
  return rules.some(({ at, conditional }) => conditional && at === placeOfRule(answer));
}

/** Sending everyone to another address is a move. Sending them to a login, or sparing some, is a guard. */
async function isDiverted(assumed: Answer, url: Bytes, built: Scenario): Promise<boolean> {
  const destination = destinationOf(assumed);
  if (isSameTarget(targetOf(destination), url) || isSameTarget(destination, url)) return false;
  const usual = await ask(built, url);
  if (destination === destinationOf(usual)) return false;
  const isNew = (fact: Fact): boolean => assumed.visit.facts.has(fact) && !usual.visit.facts.has(fact);
  const isSamePage = assumed.status === 200 && (!assumed.req.exists || destination.includes(url));
  if (isSamePage) return false;
  const isToLogin = LOGIN_OR_DENIAL_URL.test(destination.replace(url, "/")) && !LOGIN_OR_DENIAL_URL.test(url);
  return isToLogin || (IDENTIFIES_VISITOR.some(isNew) && isConditional(assumed));
}

/** Only a trace tells where a refusal came from. */
async function placeOfRefusal(assumed: Scenario, url: Bytes): Promise<Position | undefined> {
  const trace: TraceStep[] = [];
  await ask(assumed, url, { ...DRY, trace });
  return trace.findLast(({ phase, message, at }) => phase === "access" && message.startsWith("refused") && at)?.at;
}

/** The URLs of the pages that each rule would keep from an anonymous visitor. */
export async function findGuarded(pages: Page[], built: Scenario, assumed: Scenario): Promise<Map<Position, Bytes[]>> {
  const guarded = new Map<Position, Bytes[]>();
  const places = new Map<Bytes, Position | undefined>();
  for (const { url } of pages) {
    const answer = await ask(assumed, url);
    const { status, visit } = answer;
    let at: Position | undefined;
    if (visit.withheld) {
      if (!places.has(visit.withheld)) places.set(visit.withheld, await placeOfRefusal(assumed, url));
      at = places.get(visit.withheld);
    } else if (status >= 400 ? status < 500 : await isDiverted(answer, url, built)) {
      at = placeOfRule(answer);
    }
    if (at) guarded.getOrInsertComputed(at, () => []).push(url);
  }
  return guarded;
}
