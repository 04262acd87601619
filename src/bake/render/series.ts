// A folder's Markdown pages take longer to ask for than to make. So where their conveyor is plain, one request
// stands for each of them in turn, and what their answers have in common is worked out once.
import type { Entry } from "../../base/disk.ts";
import { type Answer, finished } from "../../engine/answer.ts";
import type { Exchange } from "../../engine/exchange.ts";
import type { Follower } from "../../engine/followers.ts";
import { Pending } from "../../engine/pending.ts";
import { runPhase } from "../../engine/phases.ts";
import { ignoresNames } from "../../engine/precedents.ts";
import type { Visit } from "../../engine/visit.ts";
import { InputError } from "../../syntax/error.ts";
import type { Bytes } from "../../syntax/text/bytes.ts";
import type { Outline } from "../page.ts";
import type { Outliner } from "./outline.ts";

export interface Made {
  /** But for its body, which is the request's. */
  answer: Answer;
  outline: Outline;
  /** The files that it rests on and its neighbours do not. */
  own: Entry[];
}

export class Series {
  /** By content type. They hold until a page reads something new. */
  private readonly known = new Map<Bytes | undefined, Omit<Made, "own">>();
  /** What any of the pages has read. Each is taken to rest on all of it. */
  private readonly shared = new Set<Entry>();
  private readCount = 0;
  private isSuited: boolean | undefined;

  constructor(
    readonly follower: Follower,
    private readonly outliner: Outliner,
  ) {}

  /** Undefined where the page is not of the series or needs more than that, so that it has to be asked for. */
  make(url: Bytes, file: Entry): Made | undefined {
    const { req } = this.follower;
    const own = this.isSuited !== false && isUneventful(req.visit) && this.follower.take(url, file);
    if (!own) return undefined;
    this.isSuited ??= isLeftToConveyor(req);
    if (!this.isSuited || !runPlainly(req)) return undefined;
    this.gatherReads(req.visit, file);
    const { answer, outline } = this.known.get(req.contentType) ?? this.finish(req);
    return isUneventful(req.visit) ? { answer, outline, own } : undefined;
  }

  private gatherReads(visit: Visit, file: Entry): void {
    for (let entry = visit.files.pop(); entry; entry = visit.files.pop()) if (entry !== file) this.shared.add(entry);
    const count = this.shared.size + visit.shared.length;
    if (count !== this.readCount) this.known.clear();
    this.readCount = count;
  }

  private finish(req: Exchange): Omit<Made, "own"> {
    const { contentType } = req;
    const answer = finished(req);
    const common = { answer, outline: this.outliner.describe(answer, [...this.shared]) };
    this.known.set(contentType, common);
    return common;
  }
}

/** No filter follows, and every page would get the same headers. */
function isLeftToConveyor(req: Exchange): boolean {
  runPhase("addFilters", req);
  return req.filters.length === 0 && ignoresNames(req, req.site.registry.modules);
}

/** Nothing has been noted that is true of one page only. */
function isUneventful({ facts, problems, hasEvaluated, withheld, dynamic }: Visit): boolean {
  return facts.size + problems.length === 0 && !hasEvaluated && withheld === undefined && dynamic === undefined;
}

function runPlainly(req: Exchange): boolean {
  req.body = undefined;
  req.data = undefined;
  try {
    req.plan?.runPlainly?.(req);
    return true;
  } catch (error) {
    if (error instanceof InputError || error instanceof Pending) return false;
    throw error;
  }
}
