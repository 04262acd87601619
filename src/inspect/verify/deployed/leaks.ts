// Whether the host gives out a file that the build withholds, as it does after an upload of the wrong folder.

import { canonical } from "../../../bake/links/resolve.ts";
import type { Crawl } from "../../../bake/list/crawl.ts";
import { fileDiskOf } from "../../../base/file-disk.ts";
import { extensionOf, folderOf, withSlash } from "../../../base/paths.ts";
import { Reads } from "../../../base/reads.ts";
import { mountsOf, urlsOfPath } from "../../../engine/mounts.ts";
import type { Site } from "../../../engine/site.ts";
import { OUTPUT_FOLDER, surveyOf } from "../../../engine/survey.ts";
import { InputError } from "../../../syntax/error.ts";
import { escapePath } from "../../../syntax/http/escape.ts";
import type { Bytes } from "../../../syntax/text/bytes.ts";
import { summarizeFile } from "../content.ts";
import type { RedirectChain } from "./redirect-chain.ts";

export interface WithheldFile {
  url: Bytes;
  file: Bytes;
  reason: Bytes;
}

export const NO_SUCH_NAME = "htbake-no-such-page";
/** A folder such as .git is uploaded whole or not at all, so asking for a few of its files is enough. */
const MOST_PER_FOLDER = 8;
const MOST_DEPTH = 3;

function listOrNothing(site: Site, folder: Bytes): [name: Bytes, kind: string][] {
  try {
    return [...new Reads(site.disk).list(folder)].sort();
  } catch (error) {
    if (error instanceof InputError) return [];
    throw error;
  }
}

function* filesBelow(site: Site, folder: Bytes, depth = 0): Generator<Bytes> {
  const listing = listOrNothing(site, folder);
  for (const [name, kind] of listing) if (kind === "file") yield folder + name;
  if (depth < MOST_DEPTH)
    for (const [name, kind] of listing) if (kind === "folder") yield* filesBelow(site, `${folder}${name}/`, depth + 1);
}

export function listWithheldFiles(site: Site, crawl: Crawl): WithheldFile[] {
  const survey = surveyOf(site);
  const mounts = mountsOf(site, survey);
  const files = crawl.pages.flatMap(({ kind, url, source: file, summary: { withheld: reason } }) =>
    kind === "file" && file && reason ? { url, file, reason } : [],
  );
  for (const [folder, reason] of survey.skipped) {
    if (reason === OUTPUT_FOLDER || folder.endsWith(".htbake")) continue;
    for (const file of filesBelow(site, withSlash(folder)).take(MOST_PER_FOLDER))
      for (const url of urlsOfPath(mounts, file)) files.push({ url: escapePath(url), file, reason });
  }
  return files;
}

/** `visit` follows a URL on the host, and reads at least so many bytes of its body. */
export async function isGivenOut(
  site: Site,
  crawl: Crawl,
  { url, file }: WithheldFile,
  visit: (url: Bytes, bytes: number) => Promise<RedirectChain>,
): Promise<boolean | undefined> {
  const chain = await visit(url, site.disk.look(file).size);
  if (chain.reply?.status === 0) return undefined;
  const given = chain.reply?.content;
  if (!given || crawl.byUrl.get(canonical(chain.url) ?? "")?.output !== undefined) return false;
  // A host may answer 200 for everything, or for everything in a folder.
  const other = (await visit(folderOf(url) + NO_SUCH_NAME + extensionOf(url), 0)).reply?.content;
  if (!other) return true;
  if (other.digest === given.digest) return false;
  const own = await summarizeFile(fileDiskOf(site).native(file)).catch(() => undefined);
  if (own?.digest === given.digest) return true;
  // A page made from the file has other bytes than the file. It stands out only if the host's own page never varies.
  const third = (await visit(`${folderOf(url)}${NO_SUCH_NAME}-2${extensionOf(url)}`, 0)).reply?.content;
  return third?.digest === other.digest;
}
