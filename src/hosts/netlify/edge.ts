// The function on Netlify. The output is a whole project, since the host takes no function from a folder of files.
import { type Bytes, lower } from "../../syntax/text/bytes.ts";
import { type Note, noteOn } from "../notes.ts";
import {
  chooseExclusions,
  foldersWith404,
  hasMain404,
  isFoundByHost,
  pagesOf,
  regexesOf,
  regexSourceOf,
} from "../shared/direct-files.ts";
import { checkFunctionSize, gzippedSize, needsNoEncoding, noteOwnFiles } from "../shared/edge-checks.ts";
import { filesOf, headerLines, headersFile, isPlainPath, isSupportedHeader } from "../shared/rule-files.ts";
import { folderOfBase } from "../shared/urls.ts";
import type { EdgeHosting, EdgeTarget, EmittedForEdge, HostedPage } from "../target.ts";

const FOLDER = "public/";
const MOST_MEBIBYTES = 20;
/** The host states no limit on patterns, but tries them for every request. */
const PATTERN_CHARACTERS = { each: 4096, total: 65_536 };
/** The host ignores these in `_headers`. */
const SET_BY_HOST = /^(?:age|allow|alt-svc|date|set-cookie|trailer)$/i;

const PROJECT = `[build]
publish = "public"
edge_functions = "netlify/edge-functions"

[build.processing.html]
pretty_urls = false
`;

/** The command line leaves hidden files and a few folders out. */
function canHold(path: Bytes): boolean {
  const isSkipped = /(?:^|\/)(?:\.(?!well-known\/)|__MACOSX|node_modules(?:\/|$))/.test(path);
  return needsNoEncoding(path) && !isSkipped && !/^\/?(?:_headers|_redirects|netlify\.toml)(?:\/|$)/.test(path);
}

function isSentAsItIs(page: HostedPage, urls: Set<Bytes>): boolean {
  const { url, headers } = page;
  // The host may redirect a page to its URL in lower case, and may take /a/ for /a.html.
  const isDoubtful = /[A-Z].*(?:\/|\.html?)$/.test(url) || (url.endsWith("/") && urls.has(`${url.slice(0, -1)}.html`));
  const isSupported = headers.every((header) => isSupportedHeader(header) && !SET_BY_HOST.test(header[0]));
  return isSupported && !isDoubtful && isFoundByHost(page, FOLDER) && isPlainPath(url);
}

function noteCaseCollisions(title: string, urls: Set<Bytes>): Note[] {
  const twins = [...Map.groupBy(urls, lower).values()].filter((group) => group.length > 1);
  return noteOn(twins.flat(), {
    kind: "limit",
    severity: "warning",
    cause: `${title} keeps only one of the files whose names differ only in case`,
    remedy: "rename one of them",
  });
}

function emit(title: string, hosting: EdgeHosting): EmittedForEdge {
  const urls = new Set([...hosting.plain.map(({ url }) => url), ...hosting.others]);
  const candidates = hosting.plain.filter((page) => isSentAsItIs(page, urls));
  const folders = foldersWith404(hosting);
  const exclusions = chooseExclusions(hosting, candidates, {
    total: PATTERN_CHARACTERS.total,
    // For a missing file the host shows only the 404.html at its root.
    costOf: (exclusion) =>
      exclusion.extension === undefined || hasMain404(folders, "/", exclusion.path)
        ? regexSourceOf(exclusion).length + 1
        : Infinity,
  });
  const pages = pagesOf(exclusions);
  const config = { pattern: "^/.*$", excludedPattern: regexesOf(exclusions, PATTERN_CHARACTERS.each) };
  // The function's own names are minified, so this one is free.
  const code = `${hosting.code}\nconst netlifyConfig = ${JSON.stringify(config)};\nexport { netlifyConfig as config };\n`;
  const { blocks, notes } = headersFile(title, hosting.ownFile("_headers"), pages, "nothing");
  return {
    files: {
      "netlify.toml": PROJECT,
      "netlify/edge-functions/htbake.js": code,
      ...filesOf({ [`${FOLDER}_headers`]: headerLines(blocks) }),
    },
    direct: pages.map(({ url }) => url),
    notes: [
      ...notes,
      ...noteCaseCollisions(title, urls),
      ...checkFunctionSize(title, gzippedSize(code), MOST_MEBIBYTES, "in a compressed function"),
      ...noteOwnFiles(title, hosting),
    ],
  };
}

export function netlifyEdge(title: string): EdgeTarget {
  return {
    adapter: "netlify",
    pageFolder: (base) => FOLDER + folderOfBase(base),
    canHold,
    emit: (hosting) => emit(title, hosting),
  };
}
