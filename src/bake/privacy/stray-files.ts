// Files that Apache sends like any other, but that nobody is likely to have meant to publish.
import { nameOf } from "../../base/paths.ts";
import type { Problem } from "../../base/problem.ts";
import { isMeantToBePublished } from "../../engine/selection.ts";
import type { Site } from "../../engine/site.ts";
import { unescapePercent } from "../../syntax/http/escape.ts";
import type { Origin } from "../../syntax/http/url.ts";
import { isBackupName } from "../../syntax/secrets/copy-names.ts";
import type { Bytes } from "../../syntax/text/bytes.ts";
import { groupsOf } from "../groups.ts";
import { destinationOf, linksOf } from "../links/resolve.ts";
import type { Crawl } from "../list/crawl.ts";
import type { Page } from "../page.ts";

const DATA = /\.(?:(?:my|pg?)?sql|dump|dmp|sqlite\d?|db3?|s3db|mdb|accdb|rdb|env)(?:-wal|-journal)?$/i;
const ENVIRONMENT = /(?:^|[._-])env\.(?:local|dev|development|prod|production|staging|live|test)$/i;
const LOG = /(?:\.log|(?:^|[._-])(?:error|access|debug|ssl_request|mail)[_-]?log)(?:[.-]\d[\d.-]*)?$/i;
const COMPRESSED = /\.(?:gz|bz2|xz|zst|zip|7z)$/i;
const ARCHIVE = /(?:\.(?:tar|tgz|tbz2?|txz|zip|7z|rar|wpress|jpa)|\.tar\.\w+)$/i;
/** A release such as `tool-1.2.tar.gz` is meant, even where no page links to it any more. */
const WHOLE_SITE =
  /back-?up|dump|snapshot|(?:^|[^a-z])(?:bak|bkp|old|db|database|(?:web)?site|www|public_html|htdocs|httpdocs)(?![a-z])|^(?:web|html|archive|files|data|full|[\d._-]+)\./i;

function looksPrivate(name: Bytes, host: Bytes): boolean {
  const plain = name.replace(COMPRESSED, "");
  if (DATA.test(plain) || ENVIRONMENT.test(plain) || LOG.test(plain) || isBackupName(plain)) return true;
  return ARCHIVE.test(name) && (WHOLE_SITE.test(name) || name.startsWith(`${host.replace(/^www\./, "")}.`));
}

/** The files that pages lead to or include. A folder's listing links to whatever lies there, so it does not count. */
function usedFiles(crawl: Crawl, origin: Origin): Set<Bytes | undefined> {
  const groups = [...crawl.groups, ...groupsOf(crawl.errorPages.map(({ page }) => page))];
  const isWritten = ({ kind, source, url }: Page): boolean =>
    source !== undefined || (kind !== "folder" && !url.endsWith("/"));
  const used = new Set<Bytes | undefined>(groups.flatMap(({ summary }) => summary.included));
  for (const { path } of linksOf(groups, origin, isWritten)) {
    const page = crawl.byUrl.get(path);
    used.add(page?.source).add(page && crawl.byUrl.get(destinationOf(page, origin) ?? "")?.source);
  }
  return used;
}

const MOST_NAMED = 50;

export function warnOfStrayFiles(site: Site, crawl: Crawl, origin: Origin): Problem[] {
  const suspects = crawl.pages.filter(
    ({ kind, url, output, source = "" }) =>
      kind === "file" &&
      output !== undefined &&
      !/\.s?html?$/.test(output) &&
      looksPrivate(nameOf(output), origin.host) &&
      ![site.disk.short(source), unescapePercent(url)].some((path) => isMeantToBePublished(site, path)),
  );
  if (suspects.length === 0) return [];
  const used = usedFiles(crawl, origin);
  const names = [
    ...new Set(suspects.flatMap(({ source }) => (source && !used.has(source) ? site.disk.short(source) : []))),
  ];
  if (names.length === 0) return [];
  const list =
    names.slice(0, MOST_NAMED).join(", ") + (names.length > MOST_NAMED ? ` and ${names.length - MOST_NAMED} more` : "");
  const subject = names.length === 1 ? "1 file looks" : `${names.length} files look`;
  return [
    {
      severity: "warning",
      topic: "private",
      message: `${subject} like a dump, log or backup that no page links to, and will be public: ${list}`,
      hint: "leave out what is private with --ignore GLOB, and confirm the rest with --publish GLOB",
    },
  ];
}
