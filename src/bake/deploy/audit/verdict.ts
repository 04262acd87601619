// Compares where a request ends on Apache and on the host, and says why they differ.
import { withSlash } from "../../../base/paths.ts";
import type { Target } from "../../../hosts/target.ts";
import { unescapePercent } from "../../../syntax/http/escape.ts";
import { isGoneStatus } from "../../../syntax/http/statuses.ts";
import { splitTarget } from "../../../syntax/http/url.ts";
import type { Bytes } from "../../../syntax/text/bytes.ts";
import type { Claims } from "../../write/claims.ts";
import { edgeRemedy } from "../rule-files/left-behind.ts";
import type { Probe } from "./probes.ts";
import { type ApacheChain, type HostChain, lastStep, type RedirectChain, type Step } from "./redirect-chain.ts";
import type { AuditedUrl, Fate } from "./result.ts";

export type Reason = Pick<AuditedUrl, "cause" | "remedy">;

const ARRIVES = "none is needed: the old URLs still arrive";

export const NEEDS_SERVER: Reason = {
  cause: "only a server can answer these URLs",
  remedy: "publish what a script prints now with --prerender, or keep a server for them with --edge and --fallback",
};

export const NO_LONGER_THERE: Reason = {
  cause: "the log has these URLs, but the site's files and rules do not answer them",
  remedy: "bring their files back or redirect them, unless they are meant to be gone",
};

/** Whether Apache gives a visitor anything that could be lost. */
export function isAnswered(apache: RedirectChain): boolean {
  const { ending } = apache;
  return ending === "error" ? isGoneStatus(lastStep(apache).status) : ending !== "loop" && ending !== "withheld";
}

function placeOf(url: Bytes = ""): Bytes {
  return unescapePercent(splitTarget(url).path);
}

function parametersOf(url: Bytes = ""): Bytes[] {
  const { query } = splitTarget(url);
  return query ? unescapePercent(query).split("&") : [];
}

/** Hosts add a folder's slash with a permanent status of their own. */
function statusOf({ url, status, to }: Step): number {
  return status === 308 && placeOf(to) === withSlash(placeOf(url)) ? 301 : status;
}

function isRedirectPage({ status, to }: Step): boolean {
  return status === 200 && to !== undefined;
}

function isSameStep(a: Step, b: Step | undefined): boolean {
  if (b === undefined || statusOf(a) !== statusOf(b)) return false;
  return a.to === b.to || unescapePercent(a.to ?? "") === unescapePercent(b.to ?? "");
}

/** Finds the first step that the two chains send to different places, or else the last step that both have. */
export function divergenceOf(apache: RedirectChain, host: RedirectChain): [apache: Step, host: Step] {
  const last = Math.min(apache.steps.length, host.steps.length) - 1;
  let index = 0;
  while (index < last && placeOf(apache.steps[index]?.to) === placeOf(host.steps[index]?.to)) index++;
  return [apache.steps[index] as Step, host.steps[index] as Step];
}

function arrives(apache: ApacheChain, host: HostChain, claims: Claims): boolean {
  if (apache.ending !== host.ending) return false;
  if (apache.ending === "away") {
    const [wanted, given] = [lastStep(apache).to, lastStep(host).to];
    const sent = parametersOf(given);
    return placeOf(wanted) === placeOf(given) && parametersOf(wanted).every((each) => sent.includes(each));
  }
  if (apache.ending !== "page") return apache.ending === "error";
  const { page } = apache;
  const claim = claims.get(host.file ?? "");
  if (!page || !claim) return false;
  return claim.digest === page.digest || (claim.source !== undefined && claim.source === page.source);
}

export function fateOf(apache: ApacheChain, host: HostChain, claims: Claims): Fate {
  if (!arrives(apache, host, claims)) return "lost";
  return apache.steps.every((step, index) => isSameStep(step, host.steps[index])) ? "kept" : "changed";
}

export function reasonForChange(apache: RedirectChain, host: RedirectChain, target: Target): Reason {
  const { title } = target;
  const reason = (cause: string, remedy = ARRIVES): Reason => ({ cause, remedy });
  if (host.steps.some(isRedirectPage))
    return reason(
      "a page that answers 200 sends browsers on, in place of a redirect",
      target.rules ? edgeRemedy(target) : "use a --target that has rules for real redirects",
    );
  if (host.steps.length > apache.steps.length) return reason(`${title} adds a redirect on the way to the page`);
  if (host.steps.length < apache.steps.length) return reason(`${title} gives the page with fewer redirects`);
  const index = apache.steps.findIndex((step, index) => !isSameStep(step, host.steps[index]));
  const [was, is] = [apache.steps[index] as Step, host.steps[index] as Step];
  if (was.status !== is.status)
    return reason(`${title} answers ${is.status} where Apache answers ${was.status}`, edgeRemedy(target));
  return placeOf(was.to) === placeOf(is.to)
    ? reason(`${title} redirects with another query`, edgeRemedy(target))
    : reason(`${title} gives the page at another address`);
}

/** `otherRule` is the place of a rule whose pattern takes the URL at the host, though not on Apache. */
export function reasonForLoss(
  probe: Probe,
  host: RedirectChain,
  target: Target,
  otherRule: string | undefined,
): Reason {
  const { title } = target;
  const remedy = edgeRemedy(target);
  if (host.ending === "loop") return { cause: `${title} redirects these URLs in a loop`, remedy };
  if (otherRule) return { cause: `these URLs fall into the pattern of the rule at ${otherRule}`, remedy };
  const names = Object.keys(probe.headers ?? {});
  const read = names.length > 0 ? [`the ${names.join(", ")} header${names.length > 1 ? "s" : ""}`] : [];
  if (probe.url.includes("?")) read.unshift("the query");
  if (read.length > 0) return { cause: `${title} does not test ${read.join(" and ")} as Apache does`, remedy };
  return host.ending === "error"
    ? { cause: `${title} has no rule or file for these URLs`, remedy: `name them with --route, or ${remedy}` }
    : { cause: `${title} leads these URLs to another page`, remedy };
}

/** Says in a few words where a chain ends. `shown` is the URL of the page that it ends with. */
export function describeChain(chain: RedirectChain, shown?: Bytes): Bytes {
  if (chain.ending === "loop") return "a redirect loop";
  const [first, last] = [chain.steps[0] as Step, lastStep(chain)];
  if (first.to === undefined)
    return shown && placeOf(shown) !== placeOf(first.url) ? `${first.status} with ${shown}` : `${first.status}`;
  const way = `${chain.steps.some(isRedirectPage) ? "a redirect page" : first.status} to ${last.to ?? last.url}`;
  return chain.ending === "error" ? `${way}, then ${last.status}` : way;
}
