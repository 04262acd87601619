// A request that is decided by a precedent, and not by the phases.
import type { Entry, Kind, Listing } from "../base/disk.ts";
import type { Reads } from "../base/reads.ts";
import type { Settings } from "../config/settings.ts";
import { InputError } from "../syntax/error.ts";
import type { Bytes } from "../syntax/text/bytes.ts";
import { asLocal } from "./as-local.ts";
import { Exchange } from "./exchange.ts";
import { runPhase } from "./phases.ts";
import { isSelectedByName } from "./sections.ts";
import { copyDecision } from "./subrequests.ts";
import type { Visit } from "./visit.ts";

/** A plain name and one extension. */
export const ORDINARY_NAME = /^[a-z\d][\w-]*\.[a-z\d]+$/i;

/** A folder in which no rule looks at names. */
export interface Place {
  url: Bytes;
  path: Bytes;
  settings: Settings;
  listing: Listing;
  /** The way there. */
  reads: Reads;
}

export interface Precedent {
  decided: Exchange;
  /** Of its URL, and of the file that answers it: ".html" and ".md". */
  extension: Bytes;
  fileExtension: Bytes;
  /** The other files of its name that the decision looked for. A follower must find the same. */
  others: { extension: Bytes; kind: Kind }[];
  /** What the decision rests on besides those and its place. */
  reads: Reads;
}

export class Follower {
  readonly req: Exchange;

  constructor(
    visit: Visit,
    private readonly place: Place,
    private readonly precedent: Precedent,
  ) {
    this.req = new Exchange(visit, visit.question.target);
    visit.shared.push(place.reads, precedent.reads);
  }

  /** Its conveyor can be run again and again for one request. */
  get isPlain(): boolean {
    return this.precedent.decided.plan?.runPlainly !== undefined;
  }

  isLike(other: Follower): boolean {
    return this.place.url === other.place.url && this.precedent === other.precedent;
  }

  /** Makes the request ready to run for `file` at `url`, if the precedent holds for that. Gives what that rests on. */
  take(url: Bytes, file: Entry): Entry[] | undefined {
    const own = this.ownFiles(url, file);
    if (!own) return undefined;
    const { req } = this;
    copyDecision(req, this.precedent.decided);
    req.uri = url;
    req.file = file;
    req.filename = file.path;
    try {
      return runPhase("recheck", req) === undefined ? own : undefined;
    } catch (error) {
      if (error instanceof InputError) return undefined;
      throw error;
    }
  }

  private ownFiles(url: Bytes, file: Entry): Entry[] | undefined {
    const { place, precedent, req } = this;
    const asked = url.slice(place.url.length);
    if (!url.startsWith(place.url) || !asked.endsWith(precedent.extension) || !ORDINARY_NAME.test(asked))
      return undefined;
    const stem = asked.slice(0, -precedent.extension.length);
    const name = stem + precedent.fileExtension;
    if (file.path !== place.path + name || !this.isOrdinary(file, "file", name)) return undefined;
    const own = [file];
    for (const { extension, kind } of precedent.others) {
      const other = extension === precedent.extension ? asked : stem + extension;
      const entry = asLocal(req.site).disk.lookIn(place.listing, place.path + other, other);
      if (!this.isOrdinary(entry, kind, other)) return undefined;
      own.push(entry);
    }
    return own;
  }

  private isOrdinary(entry: Entry, kind: Kind, name: Bytes): boolean {
    return entry.kind === kind && entry.link === undefined && !isSelectedByName(this.req, this.place.settings, name);
  }
}
