// Which files a host may send by itself, since the function would give every visitor the very same answer.
import { extensionOf } from "../../../base/paths.ts";
import { answer } from "../../../engine/answer.ts";
import { folderAt } from "../../../engine/folders.ts";
import { hasOption, Option } from "../../../engine/options.ts";
import { surveyOf } from "../../../engine/survey.ts";
import type { Fact } from "../../../engine/visit.ts";
import { anonymousQuestion, DRY } from "../../../engine/visitor.ts";
import { type Form, readRules } from "../../../hosts/rules/rules.ts";
import { isWild, prefixOf, SAMPLE } from "../../../hosts/rules/shapes.ts";
import type { EdgeHosting, HostedPage } from "../../../hosts/target.ts";
import { escapePath, unescapePercent } from "../../../syntax/http/escape.ts";
import type { Bytes } from "../../../syntax/text/bytes.ts";
import { indexByKey } from "../../../syntax/text/prefix-index.ts";
import { headerOf, type Page } from "../../page.ts";
import type { OutputDraft } from "../../write/draft.ts";
import { hostedPages } from "../headers.ts";
import { isMissing, type UrlResolver } from "../resolver.ts";
import type { SiteFiles } from "./files.ts";

/** These facts can be ignored, since the host has its own ways of caching and compressing. */
const LEFT_TO_HOST: Fact[] = ["date", "header:accept-encoding", "handler"];
/** Most rules read these facts only to force HTTPS, which the host does by itself. */
const OF_THE_SCHEME: Fact[] = ["host", "header:x-forwarded-proto"];

async function isSameForAll(resolver: UrlResolver, page: Page): Promise<boolean> {
  const question = anonymousQuestion(resolver.origin, `${page.url}?${SAMPLE}`);
  const { status, req, visit } = await answer(resolver.site, question, DRY);
  const facts = [...page.summary.facts, ...visit.facts].filter((fact) => !LEFT_TO_HOST.includes(fact));
  if (status !== 200 || req.filename !== page.source) return false;
  if (facts.length === 0) return true;
  if (/html/.test(headerOf(page, "Content-Type") ?? "") || !facts.every((fact) => OF_THE_SCHEME.includes(fact)))
    return false;
  const elsewhere = anonymousQuestion({ scheme: "https", host: `${SAMPLE}.invalid`, port: 443 }, page.url);
  const other = await answer(resolver.site, elsewhere, DRY);
  return other.status === 200 && other.req.filename === page.source;
}

export async function findPlainFiles(
  resolver: UrlResolver,
  files: SiteFiles,
  draft: OutputDraft,
  pageFolder: Bytes,
): Promise<Pick<EdgeHosting, "plain" | "others" | "isFreeOfRules">> {
  const outputs = new Set<Bytes>();
  for (const [file, { open, page }] of files.facts) {
    const isFixed = open && (open.page ? !open.page.varies && !open.page.hasIncludes : !files.sources.has(file));
    const isAtItsUrl = page?.output === pageFolder + unescapePercent(page?.url ?? "").slice(1);
    if (!page?.output || !isFixed || !isAtItsUrl || draft.claims.get(page.output)?.digest !== page.digest) continue;
    if (await isSameForAll(resolver, page)) outputs.add(page.output);
  }
  const plain = hostedPages(resolver, draft.displaced, []).filter(
    ({ url, file }) => outputs.has(file) && !url.endsWith("/"),
  );
  const others = draft.claims
    .all()
    .flatMap(({ output }) =>
      outputs.has(output) ? [] : resolver.hosted(escapePath(`/${output.slice(pageFolder.length)}`)),
    );
  return { plain, others, isFreeOfRules: await ruleFreePlaces(resolver, files, plain) };
}

/** Whether a rule may apply to a URL that has some extension. */
function mayEndIn({ from }: Form, extension: Bytes): boolean {
  const last = from.at(-1);
  const end = last && !isWild(last) ? last.text.toLowerCase() : "";
  const ending = extension.toLowerCase();
  return end.endsWith(ending) || ending.endsWith(end);
}

/** Gives the items whose key starts with a path, and those whose key the path starts with. */
function indexByOverlap<T>(items: T[], keyOf: (item: T) => Bytes): (path: Bytes) => Generator<T> {
  const below = indexByKey(items, keyOf);
  const byKey = Map.groupBy(items, keyOf);
  return function* (path) {
    for (let length = 0; length < path.length; length++) yield* byKey.get(path.slice(0, length)) ?? [];
    yield* below(path);
  };
}

async function ruleFreePlaces(
  resolver: UrlResolver,
  files: SiteFiles,
  plain: HostedPage[],
): Promise<EdgeHosting["isFreeOfRules"]> {
  const { site, origin, base } = resolver;
  const survey = surveyOf(site);
  const rules = readRules(site, survey, origin);
  const plainUrls = new Set(plain.map(({ url }) => url));
  const urlOf = (path: Bytes): Bytes => resolver.hosted(escapePath(path.slice(site.root.length)));
  const busyFiles = [...files.facts.keys()].map(urlOf).filter((url) => !plainUrls.has(url));
  const busyFolders: Bytes[] = [];
  const hasFixedErrorPages = resolver.crawl.errorPages.every(
    ({ status, page }) => status !== 404 || !files.sources.has(page.source ?? ""),
  );
  for (const path of plain.length > 0 ? survey.folders.keys() : []) {
    const probe = await resolver.ask(`${escapePath(path.slice(site.root.length))}${SAMPLE}?${SAMPLE}`);
    const { settings, accessFile } = folderAt(site, path);
    const isQuiet = isMissing(probe) && probe.visit.facts.size === 0 && !hasOption(settings, Option.MultiViews);
    if (!isQuiet || (accessFile?.nodes ?? []).some(({ name }) => /^check(?:spelling|caseonly)/i.test(name)))
      busyFolders.push(urlOf(path));
  }
  const hasSpelling = site.config.layers
    .flat()
    .some((node) => /checkspelling/i.test(JSON.stringify([node.name, node.children?.map(({ name }) => name)])));
  if (!hasFixedErrorPages || hasSpelling || rules.some(({ isCut }) => isCut)) return () => false;
  const busyFoldersAt = indexByOverlap(busyFolders, (url) => url);
  const busyFilesBelow = indexByKey(busyFiles, (url) => url);
  const formsAt = indexByOverlap(
    rules.flatMap(({ forms }) => forms),
    ({ from }) => prefixOf(from).toLowerCase(),
  );
  return (folder, extension) => {
    const decoded = unescapePercent(folder.slice(base.length - 1));
    return (
      extensionOf(`a${extension}`) !== "" &&
      busyFoldersAt(folder).next().done === true &&
      !busyFilesBelow(folder).some((url) => url.includes(extension)) &&
      !formsAt(decoded.toLowerCase()).some((form) => mayEndIn(form, extension))
    );
  };
}
