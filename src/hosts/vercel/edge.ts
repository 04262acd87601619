// The function on Vercel, as middleware. Routes for plain files come before it, and end the routing.
import { KEY_NAME } from "../../edge/host.ts";
import { FILE_HEADER, VARIABLES } from "../../edge/hosts/shared/vercel-names.ts";
import { type Bytes, toText } from "../../syntax/text/bytes.ts";
import type { Note } from "../notes.ts";
import {
  chooseExclusions,
  type Exclusion,
  foldersWith404,
  hasMain404,
  isFoundByHost,
  pagesOf,
  regexesOf,
  regexSourceOf,
} from "../shared/direct-files.ts";
import { checkFunctionSize, gzippedSize, needsNoEncoding } from "../shared/edge-checks.ts";
import { withoutGroups } from "../shared/urls.ts";
import type { EdgeHosting, EdgeTarget, EmittedForEdge, HostedPage } from "../target.ts";
import {
  configFile,
  FOLDER,
  isSupportedHeader,
  MOST_CHARACTERS,
  MOST_ROUTES,
  pageFolder,
  TITLE,
  type VercelRoute,
} from "./config.ts";

const NAME = "_middleware";
const MOST_MEBIBYTES = { hobby: 1, enterprise: 4 };
/** Far less than the host allows, since it tries the routes for every request. */
const ROUTE_CHARACTERS = 65_536;

const MIDDLEWARE: VercelRoute = {
  src: "^/.*$",
  caseSensitive: true,
  missing: [{ type: "header", key: FILE_HEADER }],
  middlewarePath: NAME,
  continue: true,
};

function headersOf({ headers }: HostedPage): string {
  return JSON.stringify(headers);
}

/** The exclusions in groups that send the same headers. Each group takes a route, so the smallest may be left out. */
function chooseGroups(hosting: EdgeHosting): Exclusion[][] {
  const folders = foldersWith404(hosting);
  const candidates = hosting.plain.filter(
    (page) => isFoundByHost(page, FOLDER) && page.headers.every(isSupportedHeader),
  );
  const isSupported = ({ path, extension, pages }: Exclusion): boolean =>
    extension === undefined || (hasMain404(folders, hosting.base, path) && new Set(pages.map(headersOf)).size === 1);
  const exclusions = chooseExclusions(hosting, candidates, {
    total: ROUTE_CHARACTERS,
    costOf: (exclusion) => (isSupported(exclusion) ? regexSourceOf(exclusion).length + 1 : Infinity),
  });
  const groups = Map.groupBy(exclusions, ({ pages }) => headersOf(pages[0] as HostedPage));
  return [...groups.values()].sort((a, b) => b.length - a.length).slice(0, MOST_ROUTES / 2);
}

function directRoutes(group: Exclusion[]): VercelRoute[] {
  const pairs = group[0]?.pages[0]?.headers ?? [];
  const headers = Object.fromEntries(pairs.map(([name, value]) => [name, toText(value)]));
  return regexesOf(group, MOST_CHARACTERS).map((src) => ({
    src,
    caseSensitive: true,
    methods: ["GET", "HEAD"],
    ...(pairs.length > 0 && { headers }),
  }));
}

function checkSize(code: Bytes): Note[] {
  const size = gzippedSize(code);
  const errors = checkFunctionSize(TITLE, size, MOST_MEBIBYTES.enterprise, "in a gzipped function");
  if (errors.length > 0) return errors;
  // This limit is the account's, and dearer plans raise it.
  const onHobby = checkFunctionSize(`${TITLE}'s Hobby plan`, size, MOST_MEBIBYTES.hobby, "in a gzipped function");
  return onHobby.map((note) => ({ ...note, severity: "warning" }));
}

function emit(hosting: EdgeHosting): EmittedForEdge {
  const groups = chooseGroups(hosting);
  const pages = pagesOf(groups.flat());
  const wildcards = groups.flat().filter(({ extension }) => extension !== undefined);
  const dest = withoutGroups(`${hosting.base}404.html`);
  const notFound = regexesOf(wildcards, MOST_CHARACTERS).map(
    (src): VercelRoute => ({ src, caseSensitive: true, status: 404, dest }),
  );
  const routes = [
    ...groups.flatMap(directRoutes),
    MIDDLEWARE,
    { handle: "filesystem" },
    ...(notFound.length > 0 ? [{ handle: "error" }, ...notFound] : []),
  ];
  const settings = { runtime: "edge", entrypoint: "index.js", envVarsInUse: [KEY_NAME, ...VARIABLES] };
  return {
    files: {
      "config.json": configFile(routes, pages),
      [`functions/${NAME}.func/index.js`]: hosting.code,
      [`functions/${NAME}.func/.vc-config.json`]: `${JSON.stringify(settings, undefined, 2)}\n`,
    },
    direct: pages.map(({ url }) => url),
    notes: checkSize(hosting.code),
  };
}

export const vercelEdge: EdgeTarget = {
  adapter: "vercel",
  pageFolder,
  // Functions and files share one set of paths.
  canHold: (path) => needsNoEncoding(path) && !/^\/?(?:_middleware|_vercel)(?:\/|$)/.test(path),
  emit,
};
