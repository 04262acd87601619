// Lists of pages. Each is worked out once and shared by every page that shows it.
import { DIGEST_PREFIX, isDigestPath } from "../../base/disk.ts";
import { Memo } from "../../base/memo.ts";
import { folderOf, isInside, resolvePath } from "../../base/paths.ts";
import type { Position } from "../../base/problem.ts";
import { Reads } from "../../base/reads.ts";
import { Pending, settle } from "../../engine/pending.ts";
import type { ServerRequest } from "../../engine/request.ts";
import { sharedWork } from "../../engine/shared-work.ts";
import type { Site } from "../../engine/site.ts";
import { Visit } from "../../engine/visit.ts";
import { anonymousQuestion, DRY } from "../../engine/visitor.ts";
import { formatOrigin, type Origin, parseOrigin } from "../../syntax/http/url.ts";
import { oncePer } from "../../syntax/once.ts";
import { type Bytes, fromText } from "../../syntax/text/bytes.ts";
import { fileOfPage, findPages, type ListedPage, type PageList } from "./find-pages.ts";
import { neighbourOf, type Side } from "./neighbours.ts";
import { renderedRequest, shownText } from "./rendering.ts";
import { Markup } from "./template.ts";

/** The folder is a path from the root, so that a list keeps its name when the site moves. */
type ListName = [origin: string, folder: Bytes, glob: Bytes];

/** What is secret depends on the whole site, so a list holds only for one edition of it. */
const listsOf = oncePer((_edition: object) => ({
  built: new Memo<PageList>(),
  builtByFiles: new Memo<PageList>(),
  served: new Memo<PageList>(),
  spentMs: 0,
}));
/** A layout may ask for a list many times, as `tag_url` does. The keys are the folder and the pattern. */
const listsUsedBy = oncePer((_visit: Visit): Map<Bytes, Map<string, readonly ListedPage[]>> => new Map());
const sharedList = sharedWork<readonly ListedPage[]>();
const personalListsOf = oncePer((_visit: Visit): Memo<PageList> => new Memo());

/**
 * The front matter and `url` of each page whose file matches. A page that this visitor cannot reach is left out.
 * The result is shared, so it must not be changed. May throw Pending.
 */
export function listPages(req: ServerRequest, pattern: string, from = req.filename): readonly ListedPage[] {
  const folder = folderOf(from);
  const use = (own: ServerRequest): readonly ListedPage[] => useList(own, pattern, folder);
  const byPattern = listsUsedBy(req.visit).getOrInsertComputed(folder, () => new Map());
  return byPattern.getOrInsertComputed(pattern, () => sharedList(req, `${folder}\0${pattern}`, use) ?? use(req));
}

function useList({ site, visit }: ServerRequest, pattern: string, folder: Bytes): readonly ListedPage[] {
  // The page's folder is no part of the pattern, whatever its name holds.
  const lead = folderOf(pattern.replace(/[*?[{].*/, ""));
  const start = resolvePath("/", (pattern.startsWith("/") ? site.root : folder) + fromText(lead));
  if (!isInside(site.root, start)) return [];
  const origin = formatOrigin(visit.question.origin);
  const name: ListName = [origin, start.slice(site.root.length), fromText(pattern.slice(lead.length))];
  const { decisions, isDry, live } = visit.policy;
  const isBuild = decisions !== undefined;
  // A build also asks what its visitor would get, without rendering it.
  const isDryRun = isDry && !live && visit.question.client.anonymous;
  const list = isBuild ? builtList(site, name) : isDryRun ? builtList(site, name, visit) : servedList(visit, name);
  // A built page depends on the list's digest and not on its files, so an edit to a post's text leaves it alone.
  if (isBuild) visit.stat(DIGEST_PREFIX + JSON.stringify(name));
  for (const fact of list.facts) visit.facts.add(fact);
  for (const problem of list.problems) if (!visit.problems.includes(problem)) visit.report(problem);
  if (list.error) throw list.error;
  return withLazyValues(list.pages);
}

export function noteEmptyList(req: ServerRequest, pattern: string, at: Position | undefined): void {
  req.say("notice", `no published page matches ${fromText(pattern)}, so the list is empty`, at);
}

/** Liquid calls a method where a template names it. A getter would run whenever Liquid tests a page for an iterator. */
function neighbourGetter(side: Side, fileOf: (page: ListedPage, req: ServerRequest) => Bytes): PropertyDescriptor {
  return {
    value(this: ListedPage) {
      const req = renderedRequest();
      return req && neighbourOf(fileOf(this, req), side, (pattern, folder) => listPages(req, pattern, folder));
    },
  };
}

function textGetter(form: "content" | "excerpt"): PropertyDescriptor {
  return {
    get(this: ListedPage) {
      return renderedRequest() && new Markup(shownText(this)?.[form] ?? "");
    },
  };
}

const OF_LISTED_PAGE = Object.entries({
  content: textGetter("content"),
  excerpt: textGetter("excerpt"),
  previous: neighbourGetter("previous", fileOfPage),
  next: neighbourGetter("next", fileOfPage),
});

const OF_OWN_PAGE = Object.entries({
  previous: neighbourGetter("previous", (_, req) => req.filename),
  next: neighbourGetter("next", (_, req) => req.filename),
});

/** Front matter of the same name wins. A loop over the page and the filter `json` do not see these. */
function addGetters(page: ListedPage, getters: [string, PropertyDescriptor][]): ListedPage {
  for (const [name, getter] of getters) if (!Object.hasOwn(page, name)) Object.defineProperty(page, name, getter);
  return page;
}

/** Only a page whose layout uses one of these values comes to depend on it. */
const withLazyValues = oncePer((pages: readonly ListedPage[]) => {
  for (const page of pages) addGetters(page, OF_LISTED_PAGE);
  return pages;
});

/** Gives `previous` and `next` to the values of the page that is being rendered. */
export function withNeighbours(page: ListedPage): ListedPage {
  return addGetters(page, OF_OWN_PAGE);
}

/** The list that a build's anonymous visitor gets. */
function builtList(site: Site, name: ListName, user = new Reads(site.disk)): PageList {
  const [origin, folder, glob] = name;
  const { built, builtByFiles } = listsOf(site.edition());
  return built.get(user, JSON.stringify(name), (reads) => {
    const question = anonymousQuestion(parseOrigin(origin) as Origin, "/");
    const started = performance.now();
    const list = findPages(new Visit(site, question, DRY), folder, glob, reads, builtByFiles);
    listsOf(site.edition()).spentMs += performance.now() - started;
    return list;
  });
}

/** How long this thread has taken to make a build's lists. Each further thread has to make them again. */
export function msSpentOnLists(site: Site): number {
  return listsOf(site.edition()).spentMs;
}

/** Visitors share a list unless a rule for one of its pages looks at the request. */
function servedList(visit: Visit, name: ListName): PageList {
  const [, folder, glob] = name;
  const key = JSON.stringify([visit.policy.live, name]);
  let own: PageList | undefined;
  const find = (reads: Reads): PageList => {
    own = findPages(visit, folder, glob, reads);
    return own;
  };
  const shared = listsOf(visit.site.edition()).served.get(visit, key, find);
  if (shared.facts.length === 0) return shared;
  return personalListsOf(visit).get(visit, key, (reads) => own ?? find(reads));
}

function nameIn(path: Bytes): ListName {
  return JSON.parse(path.slice(DIGEST_PREFIX.length));
}

/** The present stamp of a list that a built page depends on. It is NaN while a handler has yet to load. */
export function stampOfList(site: Site, path: Bytes): number {
  try {
    return builtList(site, nameIn(path)).digest;
  } catch (thrown) {
    if (thrown instanceof Pending) return Number.NaN;
    throw thrown;
  }
}

/** Works out the lists among these dependencies, and waits for the handlers that their pages need. */
export async function loadLists(site: Site, paths: Bytes[]): Promise<void> {
  for (const path of new Set(paths.filter(isDigestPath))) await settle(() => builtList(site, nameIn(path)));
}
