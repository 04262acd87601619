// The redirects that a request goes through within the site, and where it ends.
import type { Position } from "../../../base/problem.ts";
import type { HostModel } from "../../../hosts/models/model.ts";
import { localLocation } from "../../../hosts/rules/locations.ts";
import { isRootRelative, splitTarget, withQuery } from "../../../syntax/http/url.ts";
import type { Bytes } from "../../../syntax/text/bytes.ts";
import type { Page } from "../../page.ts";
import type { UrlResolver } from "../resolver.ts";
import { headersOfProbe, type Probe } from "./probes.ts";

/** Browsers give up after about this many. */
export const MOST_STEPS = 20;

/** One request and its answer. Both URLs are as the host sees them. */
export interface Step {
  url: Bytes;
  /** A page that redirects by a meta refresh has the status 200. */
  status: number;
  to?: Bytes | undefined;
  /** The rule that answers it on Apache. */
  at?: Position | undefined;
}

/** "away" is another site. "server" is a URL that no file can stand for, such as a script's. */
export type Ending = "page" | "away" | "error" | "loop" | "server" | "proxy" | "withheld";

export interface RedirectChain {
  /** A chain always has at least one step. */
  steps: Step[];
  ending: Ending;
}

export interface ApacheChain extends RedirectChain {
  /** The page of the build whose content the chain ends at. */
  page?: Page | undefined;
}

export interface HostChain extends RedirectChain {
  /** The output path of the file that the chain ends at. */
  file?: Bytes | undefined;
}

export function lastStep({ steps }: RedirectChain): Step {
  return steps.at(-1) as Step;
}

/** `refreshes` has the destination of each redirect page, by its path in the output. */
export function followAtHost(
  resolver: UrlResolver,
  model: HostModel,
  refreshes: Map<Bytes, Bytes>,
  probe: Probe,
): HostChain {
  const headers = headersOfProbe(probe);
  const steps: Step[] = [];
  const start = splitTarget(probe.url);
  for (let url = withQuery(resolver.hosted(start.path), start.query); steps.length < MOST_STEPS; ) {
    const { status, location, file } = model({ ...splitTarget(url), headers });
    const sentTo = location ?? (status === 200 ? refreshes.get(file ?? "") : undefined);
    const to = sentTo && localLocation(sentTo, resolver.origin);
    steps.push({ url, status, to });
    if (to === undefined) return { steps, ending: status === 200 ? "page" : "error", file };
    if (!isRootRelative(to)) return { steps, ending: "away" };
    url = to;
  }
  return { steps, ending: "loop" };
}
