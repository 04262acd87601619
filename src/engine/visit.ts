import { LimitError } from "../base/limits.ts";
import type { Position } from "../base/problem.ts";
import { Reads } from "../base/reads.ts";
import type { Table } from "../syntax/http/table.ts";
import type { Origin } from "../syntax/http/url.ts";
import type { Bytes } from "../syntax/text/bytes.ts";
import type { ServerRequest } from "./request.ts";
import type { SharedDecisions } from "./shared-decisions.ts";
import type { Site } from "./site.ts";

export interface Client {
  address: string;
  port: number;
  /** Stands for the public at large: no rule that names an address or a host means this client. */
  anonymous?: boolean;
}

/** A request as it arrives. */
export interface Question {
  method: string;
  /** Path and query, still encoded. */
  target: Bytes;
  /** The version of HTTP, such as "1.0". It is "1.1" where the server does not say. */
  version?: string | undefined;
  origin: Origin;
  headers: Table;
  body?: Bytes | undefined;
  /** The length of a body that the server did not pass on. It still counts against LimitRequestBody. */
  droppedBytes?: number | undefined;
  client: Client;
  /** Answers from this file, whatever the URL maps to. */
  file?: Bytes | undefined;
  /** Answers with this one of `Visit.inlineVariants`, whatever the headers ask for. */
  variant?: Bytes | undefined;
  /** Whether repeated slashes in the path stay. The engine sets this itself, under MergeSlashes Off. */
  keepsSlashes?: boolean | undefined;
}

export interface TraceStep {
  phase: string;
  message: Bytes;
  at: Position | undefined;
  /** 0 for the request itself, 1 for its subrequests, and so on. */
  depth: number;
}

/** How the asker wants a question dealt with. */
export interface Policy {
  /** A server is running, so its status pages and back ends are there to be asked. */
  live: boolean;
  /** Whether a script that is asked for by its own URL may run. */
  mayRun(req: ServerRequest): boolean;
  /** Whether a failure is worth rendering its ErrorDocument. */
  errorDocuments: boolean;
  /** Stops short of the handler: only the status, and what would answer, are wanted. */
  isDry?: boolean;
  decisions?: SharedDecisions;
  trace?: TraceStep[] | undefined;
}

/**
 * Something besides files that an answer depends on. "date" is the clock as caching headers use it, which leaves
 * the body alone; "script" and "handler" are code that may have read anything.
 */
export type Fact =
  "host" | "query" | `header:${string}` | "client" | "clock" | "date" | "random" | "script" | "handler";

/** One question from start to finish, with the record of everything that its answer read. */
export class Visit extends Reads {
  readonly facts = new Set<Fact>();
  readonly time: number;
  /** Files that were included into the answer. */
  readonly included: Bytes[] = [];
  private includeCount = 0;
  /** An expression has been evaluated, and may have looked at anything. */
  hasEvaluated = false;
  /** Other forms of the answer that have a name, relative to its URL, but no URL that gives them. */
  readonly inlineVariants = new Set<Bytes>();
  /** The URLs of pages that exist because this one does, for a build to render. */
  routes: Bytes[] | undefined;
  /** Why the answer is not for this client to see. */
  withheld: Bytes | undefined;
  /** The first directive that refused the request, or a look-up that it made. */
  refusedAt: Position | undefined;
  /** The URL asked for is a source's, and this is its page's. */
  publishedAs: Bytes | undefined;
  /** Why only a running server can answer. */
  dynamic: Bytes | undefined;
  /** The Authorization header's check, kept because hashing is slow by design. */
  verified: Bytes | undefined;

  constructor(
    readonly site: Site,
    readonly question: Question,
    public policy: Policy,
  ) {
    super(site.disk);
    this.time = site.setup.now ?? Date.now();
  }

  countInclude(): void {
    const limit = this.site.limits.includes;
    if (++this.includeCount > limit) throw new LimitError("the page has too many includes", "includes", limit);
  }

  origin(): Origin {
    this.facts.add("host");
    return this.question.origin;
  }

  httpVersion(): string {
    return this.question.version ?? "1.1";
  }

  client(): Client {
    this.facts.add("client");
    return this.question.client;
  }

  now(): number {
    this.facts.add("clock");
    return this.time;
  }

  /** Gathers values for code that reports afterwards which of them it used. */
  unrecorded<T>(gather: () => T): T {
    const before = [...this.facts];
    const result = gather();
    this.facts.clear();
    for (const fact of before) this.facts.add(fact);
    return result;
  }
}
