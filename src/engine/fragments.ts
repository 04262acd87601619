// Thousands of pages include the same few URLs. Where the decision for such a URL owes nothing to the page or the
// client that asks, it is made once and holds until a file that it read changes.
import type { Bytes } from "../syntax/bytes.ts";
import { Table } from "../syntax/table.ts";
import { Exchange } from "./exchange.ts";
import { runPhase } from "./phases.ts";
import type { Site } from "./site.ts";
import { copyDecision, depthLimitOf, lookUpUrl, subrequest } from "./subrequests.ts";
import { type Survey, surveyOf } from "./survey.ts";
import { Visit } from "./visit.ts";

export interface Fragment {
  /** The look-up, with a visit of its own that holds what it read. */
  decided: Exchange;
  /** Set where the answer is just a small file. */
  content: Bytes | undefined;
}

interface Known {
  fragment: Fragment | undefined;
  visit: Visit;
  survey: Survey;
  checkedAt: number;
}

/** Stands in for a page's variables, to find out whether anything looks at them. */
class WatchedTable extends Table {
  constructor(private readonly onRead: () => void) {
    super();
  }

  override get(name: Bytes): Bytes | undefined {
    this.onRead();
    return super.get(name);
  }

  override copy(): Table {
    return Object.assign(new WatchedTable(this.onRead), { pairs: this.pairs });
  }
}

const MOST_KNOWN = 5000;
const knownFragments = (_site: Site): Map<Bytes, Known> => new Map();

/** The decision for an absolute URL, if it is the same for every page. May throw Pending. */
export function sharedFragment(page: Exchange, url: Bytes): Fragment | undefined {
  const { site, visit } = page;
  if (page.trace || page.depth >= depthLimitOf(site)) return undefined;
  const all = site.keep(knownFragments);
  let known = all.get(url);
  if (known?.checkedAt !== site.disk.epoch) {
    if (known?.survey !== surveyOf(site) || !known.visit.isCurrent()) known = decide(visit, url);
    known.checkedAt = site.disk.epoch;
    if (all.size >= MOST_KNOWN) all.clear();
    all.set(url, known);
  }
  if (known.fragment) visit.restOn(known.visit);
  return known.fragment;
}

function decide({ site, question, manner }: Visit, url: Bytes): Known {
  // With a query in it, a look at the request line counts as a fact too.
  const visit = new Visit(site, { ...question, target: "/?", body: undefined }, manner);
  const page = new Exchange(visit, "/");
  let isPersonal = false;
  page.env = new WatchedTable(() => {
    isPersonal = true;
  });
  const decided = lookUpUrl(page, url, "include");
  const isShared = (): boolean =>
    !isPersonal &&
    visit.facts.size + visit.problems.length + decided.env.pairs.length === 0 &&
    decided.requestHeaders.pairs === question.headers.pairs;
  const isSimple = decided.status === 200 && decided.isFile && !decided.decidedAt && !decided.plan;
  const isFileItself =
    decided.handlers.every((name) => name === "default-handler") && !site.registry.handlers.has(decided.mediaType);
  if (!isSimple || !isFileItself || !isShared())
    return { fragment: undefined, visit, survey: surveyOf(site), checkedAt: -1 };

  const trial = repeat(page, decided);
  runPhase("addFilters", trial);
  const isPlain = isShared() && trial.filters.length === 0 && !trial.pathInfo && trial.query === undefined;
  const content = isPlain ? trial.readFragment(asIs) : undefined;
  return { fragment: { decided, content }, visit, survey: surveyOf(site), checkedAt: -1 };
}

export const asIs = (content: Bytes): Bytes => content;

/** A subrequest of `page` that is ready to run. */
export function repeat(page: Exchange, decided: Exchange): Exchange {
  const sub = subrequest(page, decided.target, "include");
  copyDecision(sub, decided);
  return sub;
}
