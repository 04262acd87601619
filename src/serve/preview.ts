// Keeps someone who previews a site on this machine from being sent to the live one.

import { type Answer, answer } from "../engine/answer.ts";
import type { Site } from "../engine/site.ts";
import { type Survey, surveyOf } from "../engine/survey.ts";
import type { Policy, Question } from "../engine/visit.ts";
import { answerAtHome, findHome, isSameTarget, LOCAL_ORIGIN, movedTo } from "../engine/visitor.ts";
import { formatOrigin, type Origin, parseOrigin, targetOf } from "../syntax/http/url.ts";
import { oncePer } from "../syntax/once.ts";

/** A request that names the server by address, or as this machine, is not meant for the site's public name. */
export function isPreview({ host }: Origin): boolean {
  return /^(?:[\d.]+|\[.*\]|(?:.*\.)?localhost|.*\.local)$/.test(host);
}

/** The public origin, if --origin gives one or the site's rules insist on one. */
const homeOf = oncePer(async (_survey: Survey, site: Site): Promise<Origin | undefined> => {
  const home = site.setup.origin ?? (await findHome(site, LOCAL_ORIGIN));
  return isPreview(home) && !site.setup.origin ? undefined : home;
});

export async function answerPreview(site: Site, question: Question, policy: Policy): Promise<Answer> {
  if (!isPreview(question.origin) || site.isBroken) return answer(site, question, policy);
  const home = await homeOf(surveyOf(site), site);
  const asked = home ? movedTo(question, home) : question;
  const result = await answerAtHome(site, asked, policy, (_origin, target) => isSameTarget(target, question.target));
  const location = result.headers.get("Location") ?? "";
  const destination = parseOrigin(location);
  const ownHosts = [home, site.config.origin].map((origin) => origin?.host);
  const isOwn =
    destination &&
    (ownHosts.includes(destination.host) || formatOrigin(destination) === formatOrigin(result.visit.question.origin));
  if (isOwn) result.headers.set("Location", formatOrigin(question.origin) + targetOf(location));
  return result;
}
