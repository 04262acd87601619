// Work that comes out the same for many pages of a build, such as the text of a post that several lists show.
import { InputError } from "../syntax/error.ts";
import { oncePer } from "../syntax/once.ts";
import { ServerRequest } from "./request.ts";
import type { SharedDecisions } from "./shared-decisions.ts";
import { Visit } from "./visit.ts";

interface Done<T> {
  value: T;
  visit: Visit;
}

type Work<T> = (req: ServerRequest) => T;

/**
 * Returns a function that does the work of each key once in a build, and makes each page that asks depend on what it
 * read. The key must stand for all that the work takes from the request.
 *
 * The function gives undefined outside a build, and for work that fails, has something to report or looks at the
 * visitor. The page then has to do that work itself.
 */
export function sharedWork<T>(): (req: ServerRequest, key: string, work: Work<T>) => T | undefined {
  const doneIn = oncePer((_build: SharedDecisions): Map<string, Done<T> | undefined> => new Map());
  return (req, key, work) => {
    const { visit } = req;
    const { decisions } = visit.policy;
    const done = decisions && doneIn(decisions).getOrInsertComputed(key, () => doApart(req, work));
    if (done?.visit.question.origin !== visit.question.origin) return undefined;
    for (const entry of done.visit.files) visit.note(entry);
    for (const reads of done.visit.shared) visit.restOn(reads);
    return done.value;
  };
}

/** A visit of its own tells what the work alone depends on. */
function doApart<T>(req: ServerRequest, work: Work<T>): Done<T> | undefined {
  const visit = new Visit(req.site, req.visit.question, req.visit.policy);
  try {
    const value = work(Object.assign(new ServerRequest(visit, req.target), req, { visit }));
    return visit.facts.size + visit.problems.length === 0 ? { value, visit } : undefined;
  } catch (error) {
    if (error instanceof InputError) return undefined;
    throw error;
  }
}
