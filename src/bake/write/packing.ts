// Pages in a form that is quick to turn into JSON and back, for the manifest and between threads.
import type { Bytes } from "../../syntax/text/bytes.ts";
import type { LinkList } from "../links/link-list.ts";
import type { Dependency, Page, Summary } from "../page.ts";

/** 0 stands for the usual value, which follows from the URL. */
type Usual = 0;

type PackedPage = [
  asked: Bytes,
  kind: Page["kind"],
  summary: number,
  source: Bytes | Usual | null,
  output: Bytes | Usual | null,
  digest: string | null,
  /** Each takes four places, with 0 for a digest and a date that it lacks. The usual path is the source's. */
  dependencies: (Bytes | number | null)[],
  rest?: Partial<Page>,
];

export interface PackedPages {
  pages: PackedPage[];
  /** The pages' summaries, under the name that the manifest has for them. */
  outlines: (Omit<Summary, "dependencies"> & { dependencies: number })[];
  /** A dependency that has come up before is given by its number among the distinct ones. */
  dependencies: (Dependency | number)[][];
  pageLinks: PackedLinks;
}

/** Pages share lists of links, so each is stored once. */
interface PackedLinks {
  lists: LinkList[];
  listsOfPage: number[][];
}

function numberOf<T>(numbers: Map<T, number>, item: T): number {
  let number = numbers.get(item);
  if (number === undefined) {
    number = numbers.size;
    numbers.set(item, number);
  }
  return number;
}

export function packPages(pages: Page[], root: Bytes): PackedPages {
  const outlines = new Map<Summary, number>();
  const dependencies = new Map<Summary["dependencies"], number>();
  return {
    pages: pages.map((page) => packPage(page, numberOf(outlines, page.summary), root)),
    outlines: Array.from(outlines.keys(), (summary) => ({
      ...summary,
      dependencies: numberOf(dependencies, summary.dependencies),
    })),
    dependencies: packDependencies([...dependencies.keys()]),
    pageLinks: packLinks(pages),
  };
}

function packDependencies(lists: Summary["dependencies"][]): PackedPages["dependencies"] {
  const distinct = new Map<Dependency, number>();
  return lists.map((list) =>
    list.map((dependency) => {
      const number = distinct.get(dependency);
      if (number === undefined) distinct.set(dependency, distinct.size);
      return number ?? dependency;
    }),
  );
}

function unpackDependencies(lists: PackedPages["dependencies"]): Dependency[][] {
  const distinct = lists.flat().filter((item) => typeof item !== "number");
  return lists.map((list) => list.map((item) => (typeof item === "number" ? (distinct[item] as Dependency) : item)));
}

function packLinks(pages: Page[]): PackedLinks {
  const distinct = new Map<LinkList, number>();
  const listsOfPage = pages.map(({ links }) => links.map((list) => numberOf(distinct, list)));
  return { lists: [...distinct.keys()], listsOfPage };
}

/** Returns the links of each page. */
function unpackLinks({ lists, listsOfPage }: PackedLinks): Page["links"][] {
  return listsOfPage.map((numbers) => numbers.map((number) => lists[number] as LinkList));
}

function packPage(page: Page, summary: number, root: Bytes): PackedPage {
  const { asked, url, source = null, output = null, lastModified, etag, problems } = page;
  const dependencies: PackedPage[6] = [];
  for (const dependency of page.dependencies)
    dependencies.push(
      dependency[0] === source ? 0 : dependency[0],
      dependency[1],
      dependency[2] ?? 0,
      dependency[3] ?? 0,
    );
  const isUsualSource =
    source?.length === root.length + asked.length && source.startsWith(root) && source.endsWith(asked);
  const isUsualOutput = output?.length === url.length - 1 && url.endsWith(output);
  const packed: PackedPage = [
    asked,
    page.kind,
    summary,
    isUsualSource ? 0 : source,
    isUsualOutput ? 0 : output,
    page.digest ?? null,
    dependencies,
  ];
  if (url !== asked || lastModified || etag || problems) packed.push({ url, lastModified, etag, problems });
  return packed;
}

export function unpackPages(packed: PackedPages, root: Bytes): Page[] {
  const dependencies = unpackDependencies(packed.dependencies);
  const outlines = packed.outlines.map(
    (summary): Summary => ({
      ...summary,
      dependencies: dependencies[summary.dependencies] ?? [],
    }),
  );
  const links = unpackLinks(packed.pageLinks);
  return packed.pages.map((page, index) => unpackPage(page, outlines[page[2]] as Summary, links[index] ?? [], root));
}

// This goes by index, because destructuring is slow until the code is hot, and here it has no time to get hot.
function unpackPage(packed: PackedPage, summary: Summary, links: Page["links"], root: Bytes): Page {
  const asked = packed[0];
  const rest = packed[7];
  const url = rest?.url ?? asked;
  const source = packed[3] === 0 ? root + asked : (packed[3] ?? undefined);
  const flat = packed[6];
  const dependencies: Dependency[] = [];
  for (let at = 0; at < flat.length; at += 4) {
    const path = (flat[at] || source) as Bytes;
    const stamp = (flat[at + 1] ?? Number.NaN) as number;
    dependencies.push(flat[at + 2] ? [path, stamp, flat[at + 2] as number, flat[at + 3] as number] : [path, stamp]);
  }
  return {
    asked,
    url,
    kind: packed[1],
    source,
    summary,
    dependencies,
    links,
    lastModified: rest?.lastModified,
    etag: rest?.etag,
    problems: rest?.problems,
    output: packed[4] === 0 ? url.slice(1) : (packed[4] ?? undefined),
    digest: packed[5] ?? undefined,
    staged: undefined,
  };
}
