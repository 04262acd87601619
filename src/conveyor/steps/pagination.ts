// The pages that a list page stands for, and what a layout sees of them: `paginator`, `tag` and the filters for tags.

import { withSlash } from "../../base/paths.ts";
import { publishedUrlOf } from "../../engine/published-url.ts";
import type { ServerRequest } from "../../engine/request.ts";
import { sharedWork } from "../../engine/shared-work.ts";
import type { Visit } from "../../engine/visit.ts";
import { InputError } from "../../syntax/error.ts";
import { escapePath } from "../../syntax/http/escape.ts";
import { oncePer } from "../../syntax/once.ts";
import { type Bytes, fromText } from "../../syntax/text/bytes.ts";
import { parseDate } from "./dates.ts";
import type { ListedPage } from "./find-pages.ts";
import { shareList } from "./list-filters.ts";
import { asksForPages, type ListPage, listPageFor, readListPage } from "./list-page.ts";
import { listPages, noteEmptyList } from "./page-list.ts";
import { groupByTag, tagKey } from "./tags.ts";

type Pages = readonly ListedPage[];

export interface Tag {
  name: string;
  slug: string;
  url: Bytes;
  count: number;
  pages: Pages;
}

/** One of the pages that a list page stands for. The list page itself has no tag and the number 1. */
export interface Place {
  list: ListPage;
  tag: Tag | undefined;
  number: number;
  /** The URL of the list page, if this is another. */
  firstUrl?: Bytes;
}

interface Tags {
  all: Tag[];
  byKey: Map<string, Tag>;
  bySlug: Map<Bytes, Tag>;
}

/** The place of each request for a further page. */
export const places = new WeakMap<ServerRequest, Place>();

const ordersOf = oncePer((_pages: Pages): Map<string, Pages> => new Map());

/** Leaves out list pages. Pages that lack the key come last, and those that tie keep the order of their names. */
export function inOrder(pages: Pages, order: string): Pages {
  return ordersOf(pages).getOrInsertComputed(order, () => {
    const [field, direction] = order.startsWith("-") ? [order.slice(1), -1] : [order, 1];
    const ranked = pages.flatMap((page) => (asksForPages(page) ? [] : { page, rank: rankOf(page[field]) }));
    ranked.sort(({ rank: a }, { rank: b }) => {
      if (a === undefined || b === undefined) return Number(a === undefined) - Number(b === undefined);
      if (typeof a !== typeof b) return typeof a === "number" ? -1 : 1;
      return direction * (Number(a > b) - Number(a < b));
    });
    return shareList(ranked.map(({ page }) => page));
  });
}

function rankOf(value: unknown): number | string | undefined {
  if (value === undefined || value === null) return undefined;
  return typeof value === "number" ? value : (parseDate(value)?.time ?? String(value).toLowerCase());
}

function pagesOf(req: ServerRequest, { file, pattern, order }: ListPage): Pages {
  return inOrder(listPages(req, pattern, file), order);
}

const knownTags = oncePer((_pages: Pages): Map<string, Tags> => new Map());

export function tagsOf(req: ServerRequest, list: ListPage): Tags {
  const { folder, tagField = "" } = list;
  const pages = pagesOf(req, list);
  return knownTags(pages).getOrInsertComputed(`${folder}\0${tagField}`, () => {
    const byKey = new Map<string, Tag>();
    for (const [key, group] of groupByTag(pages, tagField)) {
      const url = escapePath(`${folder}${fromText(group.slug)}/`);
      byKey.set(key, { ...group, url, count: shareList(group.pages).length });
    }
    const all = shareList([...byKey.values()]);
    return { all, byKey, bySlug: new Map(all.map((tag) => [fromText(tag.slug), tag])) };
  });
}

/** An empty list still has its first page. */
export function pageCount(req: ServerRequest, list: ListPage, tag: Tag | undefined): number {
  return Math.max(1, Math.ceil((tag?.pages ?? pagesOf(req, list)).length / list.perPage));
}

/** The URLs of a list's parts or a tag's, from the second on. */
function laterUrls(req: ServerRequest, list: ListPage, tag: Tag | undefined): Bytes[] {
  const folder = tag?.url ?? escapePath(list.folder);
  return Array.from({ length: pageCount(req, list, tag) - 1 }, (_, index) => `${folder}page/${index + 2}/`);
}

function placeOf(req: ServerRequest): Place | undefined {
  const list = req.data && asksForPages(req.data) ? readListPage(req, req.filename) : undefined;
  return places.get(req) ?? (list && { list, tag: undefined, number: 1 });
}

/** Tells a build of a list page's further pages, so that they need no link. */
export function announcePages(req: ServerRequest): void {
  const list = req.data?.list === undefined || places.has(req) ? undefined : placeOf(req)?.list;
  if (!list) return;
  if (pagesOf(req, list).length === 0) noteEmptyList(req, list.pattern, { file: list.file });
  const urls =
    list.tagField === undefined
      ? laterUrls(req, list, undefined)
      : tagsOf(req, list).all.flatMap((tag) => [tag.url, ...laterUrls(req, list, tag)]);
  req.visit.routes = [...(req.visit.routes ?? []), ...urls];
}

export function currentTag(req: ServerRequest): Tag | undefined {
  return places.get(req)?.tag;
}

export function paginatorOf(req: ServerRequest): Record<string, unknown> | undefined {
  const place = placeOf(req);
  if (!place || (place.list.tagField !== undefined && !place.tag)) return undefined;
  const { list, tag, number } = place;
  const all = tag?.pages ?? pagesOf(req, list);
  const count = pageCount(req, list, tag);
  const folder = tag?.url ?? escapePath(list.folder);
  const first = tag?.url ?? place.firstUrl ?? publishedUrlOf(req);
  const urlOf = (other: number): Bytes => (other === 1 ? first : `${folder}page/${other}/`);
  return {
    pages: all.slice((number - 1) * list.perPage, number * list.perPage),
    number,
    count,
    total: all.length,
    previous: number > 1 ? urlOf(number - 1) : undefined,
    next: number < count ? urlOf(number + 1) : undefined,
    get urls() {
      return [first, ...laterUrls(req, list, tag)];
    },
  };
}

const tagsUsedBy = oncePer((_visit: Visit): Map<string, Tags> => new Map());
const sharedTags = sharedWork<Tags>();

function tagsIn(req: ServerRequest, folder: unknown): Tags {
  return tagsUsedBy(req.visit).getOrInsertComputed(String(folder), (name) => {
    const find = (own: ServerRequest): Tags => findTags(own, withSlash(fromText(name)));
    return sharedTags(req, name, find) ?? find(req);
  });
}

function findTags(req: ServerRequest, path: Bytes): Tags {
  const list = path.startsWith("/") && !path.includes("/.") ? listPageFor(req, path) : undefined;
  if (list?.tagField !== undefined) return tagsOf(req, list);
  throw new InputError(
    `no page makes tag pages in ${path}: write ${path.slice(1)}index.md with list and page_for_each`,
  );
}

/** The filter `tags`. */
export function allTags(req: ServerRequest, folder: unknown): Tag[] {
  return tagsIn(req, folder).all;
}

/** The filter `tag_url`. A name that no listed page has gives nothing. */
export function tagUrl(req: ServerRequest, name: unknown, folder: unknown = "/tags/"): Bytes | undefined {
  return tagsIn(req, folder).byKey.get(tagKey(String(name)))?.url;
}
