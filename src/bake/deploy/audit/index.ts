// Works out what becomes of each URL, by asking both the engine and a model of the host.
import { compare, placeOf } from "../../../base/diagnostics.ts";
import type { Position } from "../../../base/problem.ts";
import { surveyOf } from "../../../engine/survey.ts";
import { type Rule, readRules } from "../../../hosts/rules/rules.ts";
import type { Target } from "../../../hosts/target.ts";
import { type Bytes, toText } from "../../../syntax/text/bytes.ts";
import type { LoggedTraffic } from "../../list/traffic/index.ts";
import type { EdgeSettings } from "../../options.ts";
import type { Page } from "../../page.ts";
import type { UrlResolver } from "../resolver.ts";
import { edgeRemedy } from "../rule-files/left-behind.ts";
import { Apache } from "./apache.ts";
import { keyOfProbe, type Probe } from "./probes.ts";
import { type ApacheChain, type HostChain, lastStep } from "./redirect-chain.ts";
import { listRequests } from "./requests.ts";
import type { Audit, AuditedUrl, Fate } from "./result.ts";
import type { SimulatedHost } from "./simulated-host.ts";
import {
  describeChain,
  divergenceOf,
  fateOf,
  isAnswered,
  NEEDS_SERVER,
  NO_LONGER_THERE,
  type Reason,
  reasonForChange,
  reasonForLoss,
} from "./verdict.ts";

/** A request, and what Apache does with it. */
export interface Case {
  probe: Probe;
  apache: ApacheChain;
}

/** Why a URL is changed or lost. It is undefined for a URL that is kept. */
type Finding = (Reason & Pick<AuditedUrl, "fate"> & { after: Bytes; at?: Position | undefined }) | undefined;

interface Judge {
  /** A quick test for a plain page. If it fails, `judge` makes the full comparison. */
  keeps(page: Page): boolean;
  judge(asked: Case): Finding;
  keepsWithheld: boolean;
}

export function formatPosition({ site }: UrlResolver, { file, line }: Position): Bytes {
  return `${site.disk.short(file)}:${line}`;
}

export class Auditor {
  private constructor(
    private readonly resolver: UrlResolver,
    private readonly apache: Apache,
    private readonly plain: Page[],
    readonly cases: Case[],
  ) {}

  /** Asks the engine what Apache does with each request. The crawl must be complete. */
  static async open(resolver: UrlResolver, rules: Rule[]): Promise<Auditor> {
    const apache = new Apache(resolver);
    const { plain, others } = listRequests(resolver.crawl, rules);
    const cases: Case[] = [];
    for (const probe of others) cases.push({ probe, apache: await apache.follow(probe) });
    return new Auditor(resolver, apache, plain, cases);
  }

  auditHost(simulated: SimulatedHost, target: Target, traffic: LoggedTraffic | undefined): Promise<Audit> {
    const judge = (asked: Case): Finding => this.judgeAtHost(asked, simulated, target);
    return this.audit({ keeps: (page) => simulated.sendsDirectly(page), judge, keepsWithheld: false }, traffic);
  }

  async auditEdge({ key, fallback }: Partial<EdgeSettings>, traffic: LoggedTraffic | undefined): Promise<Audit> {
    const judge = ({ apache }: Case): Finding =>
      apache.ending === "server" && fallback === undefined
        ? { fate: "lost", ...NEEDS_SERVER, after: "no answer" }
        : undefined;
    const audit = await this.audit({ keeps: () => true, judge, keepsWithheld: key !== undefined }, traffic);
    if (audit.traffic) audit.traffic.keptWithEdge = undefined;
    return audit;
  }

  private judgeAtHost({ probe, apache }: Case, simulated: SimulatedHost, target: Target): Finding {
    const host = simulated.follow(probe);
    const fate = fateOf(apache, host, simulated.claims);
    if (fate === "kept") return undefined;
    const after = this.describeAtHost(host, simulated);
    if (apache.ending === "server") return { fate, ...NEEDS_SERVER, after };
    if (apache.ending === "proxy")
      return { fate, cause: "a proxy rule will not apply at the host", remedy: edgeRemedy(target), after };
    if (fate === "changed") return { fate, ...reasonForChange(apache, host, target), after };
    const capturing = simulated.capturingPattern(apache, host);
    const reason = reasonForLoss(probe, host, target, capturing && toText(formatPosition(this.resolver, capturing.at)));
    return { fate, ...reason, after, at: divergenceOf(apache, host)[0].at };
  }

  private describeAtHost(host: HostChain, { claims }: SimulatedHost): Bytes {
    const { crawl, base } = this.resolver;
    const { url, status } = lastStep(host);
    if (crawl.byUrl.get(url.slice(base.length - 1).replace(/[?#].*/s, ""))?.summary.withheld) return `${status}`;
    const shown = host.ending === "page" ? claims.get(host.file ?? "")?.url : undefined;
    return describeChain(host, shown?.startsWith("/") ? this.resolver.hosted(shown) : undefined);
  }

  private async audit({ keeps, judge, keepsWithheld }: Judge, traffic: LoggedTraffic | undefined): Promise<Audit> {
    const counts: Record<Fate, number> = { kept: 0, changed: 0, lost: 0 };
    const found = new Map<string, AuditedUrl>();
    const record = (asked: Case, finding: Finding): Fate => {
      counts[finding?.fate ?? "kept"]++;
      if (finding) found.set(keyOfProbe(asked.probe), this.describe(asked, finding));
      return finding?.fate ?? "kept";
    };
    for (const page of this.plain) {
      if (keeps(page)) counts.kept++;
      else {
        const asked = this.caseOfPlain(page);
        record(asked, judge(asked));
      }
    }
    for (const asked of this.cases) if (isAnswered(asked.apache)) record(asked, judge(asked));
    const urls = (): AuditedUrl[] => [...found.values()].sort(byImportance);
    if (!traffic) return { counts, urls: urls() };

    const known = new Map(this.cases.map((asked) => [keyOfProbe(asked.probe), asked]));
    const plain = new Set(this.plain.map(({ url }) => url));
    const hits: Record<Fate, number> = { kept: 0, changed: 0, lost: 0 };
    let keptWithEdge = 0;
    const fateOfLogged = async (url: Bytes): Promise<[here: Fate, isKeptWithEdge: boolean]> => {
      if (plain.has(url)) return [found.get(url)?.fate ?? "kept", true];
      const asked = known.get(url) ?? { probe: { url }, apache: await this.apache.follow({ url }) };
      const { apache } = asked;
      if (apache.ending === "withheld") return [keepsWithheld ? "kept" : "lost", false];
      if (isAnswered(apache))
        return [
          known.has(url) ? (found.get(url)?.fate ?? "kept") : record(asked, judge(asked)),
          apache.ending !== "server",
        ];
      // A redirect is logged as a success, even where it leads to nothing.
      if (apache.steps.length > 1) return ["kept", true];
      return [record(asked, { fate: "lost", ...NO_LONGER_THERE, after: `${lastStep(apache).status}` }), false];
    };
    for (const logged of traffic.urls) {
      const [fate, isKeptWithEdge] = await fateOfLogged(logged.url);
      hits[fate] += logged.weight;
      if (isKeptWithEdge) keptWithEdge += logged.weight;
      const listed = found.get(logged.url);
      if (listed) listed.hits = logged.hits;
    }
    return { counts, urls: urls(), traffic: { lines: traffic.lines, skipped: traffic.skipped, hits, keptWithEdge } };
  }

  private caseOfPlain(page: Page): Case {
    const steps = [{ url: this.resolver.hosted(page.url), status: 200 }];
    return { probe: { url: page.url }, apache: { steps, ending: "page", page } };
  }

  private describe({ probe, apache }: Case, { fate, cause, remedy, after, at }: NonNullable<Finding>): AuditedUrl {
    const { resolver } = this;
    const rule = at ?? apache.steps.find((step) => step.at)?.at ?? probe.at;
    const isGone = cause === NO_LONGER_THERE.cause;
    return {
      url: toText(probe.url),
      ...(probe.headers && { headers: probe.headers }),
      fate,
      cause,
      remedy,
      before: isGone ? "answered" : toText(describeChain(apache, apache.page && resolver.hosted(apache.page.url))),
      after: toText(after),
      ...(rule && placeOf(rule, resolver.site.disk)),
    };
  }
}

/** The function runs the site's own rules, so only what needs a server or a key can be lost. */
export async function auditEdge(
  resolver: UrlResolver,
  edge: EdgeSettings | undefined,
  traffic: LoggedTraffic | undefined,
): Promise<Audit> {
  const { site, origin } = resolver;
  const auditor = await Auditor.open(resolver, readRules(site, surveyOf(site), origin));
  return auditor.auditEdge(edge ?? {}, traffic);
}

function byImportance(a: AuditedUrl, b: AuditedUrl): number {
  return (b.hits ?? 0) - (a.hits ?? 0) || compare(b.fate, a.fate) || compare(a.url, b.url);
}
