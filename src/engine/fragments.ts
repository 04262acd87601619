// Thousands of pages include the same few URLs. Where the decision for such a URL owes nothing to the page or the
// client that asks, it is made once and holds until a file that it read changes.
import { Memo } from "../base/memo.ts";
import { Table } from "../syntax/http/table.ts";
import { oncePer } from "../syntax/once.ts";
import type { Bytes } from "../syntax/text/bytes.ts";
import { runPhase } from "./phases.ts";
import { ServerRequest } from "./request.ts";
import { copyDecision, depthLimitOf, lookUpUrl, subrequest } from "./subrequests.ts";
import { Visit } from "./visit.ts";

export interface Fragment {
  decided: ServerRequest;
  /** The bytes to include, if the answer is just a small file. */
  content: Bytes | undefined;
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

/** What is secret depends on the whole site, so a decision holds only for one edition of it. */
const knownFragments = oncePer((_edition: object): Memo<Fragment | undefined> => new Memo());

/** The decision for an absolute URL, if it is the same for every page. May throw Pending. */
export function sharedFragment({ site, visit, trace, depth }: ServerRequest, url: Bytes): Fragment | undefined {
  if (trace || depth >= depthLimitOf(site)) return undefined;
  return knownFragments(site.edition()).get(visit, url, (reads) => {
    // The target has a query, so that a look at the request line counts as a fact too.
    const own = new Visit(site, { ...visit.question, target: "/?", body: undefined }, visit.policy);
    const fragment = decide(own, url);
    // The problems are not kept, since each page that meets them reports them for itself.
    reads.files.push(...own.allFiles());
    return fragment;
  });
}

function decide(visit: Visit, url: Bytes): Fragment | undefined {
  const { site, question } = visit;
  const page = new ServerRequest(visit, "/");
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
  if (!isSimple || !isFileItself || !isShared()) return undefined;

  const trial = repeat(page, decided);
  runPhase("addFilters", trial);
  const isPlain = isShared() && trial.filters.length === 0 && !trial.pathInfo && trial.query === undefined;
  return { decided, content: isPlain && !site.disk.isRemote ? trial.readFragment(asIs) : undefined };
}

export const asIs = (content: Bytes): Bytes => content;

/** A subrequest of `page` that is ready to run. */
export function repeat(page: ServerRequest, decided: ServerRequest): ServerRequest {
  const sub = subrequest(page, decided.target, "include");
  copyDecision(sub, decided);
  return sub;
}
