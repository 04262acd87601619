// Simulates a host that has one set of rule files, so that requests can be tried before a deploy.
import { withoutSlash } from "../../../base/paths.ts";
import type { TargetName } from "../../../hosts/index.ts";
import { MODELS } from "../../../hosts/models/index.ts";
import type { HostModel } from "../../../hosts/models/model.ts";
import { destinationOfRedirectPage, pagePathOf } from "../../../hosts/shared/redirect-page.ts";
import { matcherOf } from "../../../hosts/shared/urls.ts";
import type { PatternRoute } from "../../../hosts/target.ts";
import { splitTarget } from "../../../syntax/http/url.ts";
import type { Bytes } from "../../../syntax/text/bytes.ts";
import type { Page } from "../../page.ts";
import type { Claims } from "../../write/claims.ts";
import { BROWSER_HEADERS } from "../browser.ts";
import type { UrlResolver } from "../resolver.ts";
import type { Probe } from "./probes.ts";
import { type ApacheChain, followAtHost, type HostChain, lastStep, type Step } from "./redirect-chain.ts";
import { divergenceOf } from "./verdict.ts";

/** What a build adds to the pages, by path in the output. */
export interface HostFiles {
  files: Record<Bytes, Bytes>;
  redirectPages: Map<Bytes, Bytes>;
}

export class SimulatedHost {
  private readonly model: HostModel;
  private readonly refreshes = new Map<Bytes, Bytes>();
  private readonly chains = new WeakMap<Probe, HostChain>();
  private readonly matches: ReturnType<typeof matcherOf>;
  private readonly isFilesOnly: boolean;

  constructor(
    private readonly resolver: UrlResolver,
    target: TargetName,
    readonly claims: Claims,
    { files, redirectPages }: HostFiles,
    patterns: PatternRoute[],
  ) {
    const has = (path: Bytes): boolean => claims.get(path) !== undefined || redirectPages.has(path);
    this.model = MODELS[target]({ has, textOf: (path) => files[path] ?? "" }, resolver.base);
    for (const [path, page] of redirectPages) this.refreshes.set(path, destinationOfRedirectPage(page) ?? "");
    this.matches = matcherOf(patterns);
    this.isFilesOnly = target === "static" || target === "github" || (target === "netlify" && !files._redirects);
  }

  follow(probe: Probe): HostChain {
    return this.chains.getOrInsertComputed(probe, () => followAtHost(this.resolver, this.model, this.refreshes, probe));
  }

  /** Whether the host sends a file's or a folder's page at its own URL. */
  sendsDirectly({ url, output = "", digest }: Page): boolean {
    const file = this.isFilesOnly
      ? output
      : this.model({ path: this.resolver.hosted(url), query: undefined, headers: BROWSER_HEADERS }).file;
    return file === output && this.claims.get(output)?.digest === digest;
  }

  /** Finds the pattern that answered a step at the host, by matching its URL and its destination. */
  patternThatAnswers({ url, status, to }: Step): PatternRoute | undefined {
    const { path } = splitTarget(url);
    // Netlify takes a path with and without its last slash for one.
    const matched = [path, `${path}/`, withoutSlash(path)].flatMap(this.matches);
    const isIt = (match: (typeof matched)[number]): boolean =>
      to === undefined
        ? status === 200 && match.status === 200
        : match.status !== 200 && pagePathOf(match.to ?? "") === pagePathOf(to);
    return matched.find(isIt)?.pattern;
  }

  /** Finds the pattern that captures a lost URL at the host, where Apache answers it with another rule. */
  capturingPattern(apache: ApacheChain, host: HostChain): PatternRoute | undefined {
    const [{ at }, step] = divergenceOf(apache, host);
    const isOwnFile =
      step === lastStep(host) &&
      this.resolver.hosted(this.claims.get(host.file ?? "")?.url ?? "") === splitTarget(step.url).path;
    const pattern = at && !isOwnFile ? this.patternThatAnswers(step) : undefined;
    return pattern?.at === at ? undefined : pattern;
  }
}
