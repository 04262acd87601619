// CleanURLs: the page a.html, where a source makes it, is published at /a/. It stands in there as an index does.

import { folderOf, nameOf, withoutExtension, withoutSlash } from "../../base/paths.ts";
import { directivesOf, isConditional, isOn } from "../../config/directive.ts";
import { defineSlot, type Settings } from "../../config/settings.ts";
import { always, type Module, type Outcome } from "../../engine/module.ts";
import { CLEAN_URL } from "../../engine/published-url.ts";
import { REWRITTEN, ServerRequest } from "../../engine/request.ts";
import { adopt, adoptHeaders, failLike, lookUpFile } from "../../engine/subrequests.ts";
import { InputError } from "../../syntax/error.ts";
import { escapePath } from "../../syntax/http/escape.ts";
import { withQuery } from "../../syntax/http/url.ts";
import type { Bytes } from "../../syntax/text/bytes.ts";
import { indexNames } from "../dir.ts";

export const cleanUrlsSlot = defineSlot<{ isOn?: boolean }>(() => ({}));

/** The note on a request that the client made with the slash, so that relative links start one folder down. */
export const ASKED_AS_FOLDER = "asked-as-folder";
/** The note on a request for another spelling of a clean URL. */
const MISSPELLED = "misspelled-clean-url";

/** Hosts look for an index and for error pages under these names. A stem of dots alone would name another folder. */
const KEEPS_ITS_NAME = /^(?:index|40[0134]|410|50[03]|\.*)$/;

/** Whether a page with this stem gets a clean URL in a folder with these settings, going by its name alone. */
export function isCleanStem(settings: Settings, stem: Bytes): boolean {
  if (!settings.get(cleanUrlsSlot).isOn || KEEPS_ITS_NAME.test(stem) || stem.endsWith(".html")) return false;
  return !indexNames(settings).some((name) => withoutExtension(name) === stem);
}

/** Whether this is the look-up of a source such as index.md, which gets no clean URL where its neighbours do. */
function keepsItsName({ notes, settings, filename }: ServerRequest): boolean {
  if (!notes.has("published-extension") || !settings.get(cleanUrlsSlot).isOn) return false;
  return !isCleanStem(settings, withoutExtension(nameOf(filename)));
}

/** Says whether the page at a path such as `/root/a.html` has a clean URL. */
type CleanPageTest = (req: ServerRequest, page: Bytes) => boolean;

const directive = directivesOf(cleanUrlsSlot, "FileInfo")(
  "CleanURLs On|Off",
  "Publishes `a.md` at `/a/`, and redirects `/a.html` there.",
  (own, [flag], use) => {
    if (isConditional(use))
      throw new InputError("CleanURLs applies to a whole folder", "move it out of the section that it is in");
    own.isOn = isOn(flag);
  },
);

/** The page that a request for `/a` or `/a/` may mean. */
function pageBehind({ file, isFile, pathInfo, filename, site }: ServerRequest): Bytes | undefined {
  const stem = withoutSlash(filename);
  if (!file || isFile || pathInfo.length > 1 || stem === site.root || stem.endsWith(".html")) return undefined;
  return `${stem}.html`;
}

function isFromClient({ main, previous, purpose }: ServerRequest): boolean {
  return !main && !previous && purpose === "client";
}

/** The access rules for the page and for its source apply here too. */
function takePage(req: ServerRequest, page: Bytes): Outcome {
  const hasSlash = req.uri.endsWith("/");
  // The look-up starts beside the page, so that it gets the page's own URL.
  const beside = Object.assign(new ServerRequest(req.visit, req.target), req, {
    uri: withoutSlash(req.uri),
    filename: page,
    pathInfo: "",
  });
  const found = lookUpFile(beside, page, "source", true);
  if (found.status !== 200) {
    adoptHeaders(req, found);
    return failLike(req, found);
  }
  req.trace?.("index", `${found.uri} stands in for ${req.uri}, by CleanURLs`);
  adopt(req, found);
  if (hasSlash && !req.main) req.notes.set(ASKED_AS_FOLDER, "1");
  if (!hasSlash && isFromClient(req)) {
    req.notes.set(MISSPELLED, "1");
    req.notes.set("adds-slash", "1");
  }
  return undefined;
}

/** The first module goes before negotiation and indexes, and `redirect` after the last word on access. */
export function cleanUrlModules(isCleanPage: CleanPageTest): Record<"find" | "redirect", Module> {
  const cleanPageBehind = (req: ServerRequest): Bytes | undefined => {
    const page = pageBehind(req);
    return page !== undefined && isCleanPage(req, page) ? page : undefined;
  };

  function type(req: ServerRequest): Outcome {
    // Nothing is left to negotiate.
    if (!req.exists && cleanPageBehind(req)) return "done";
    if (req.pathInfo || req.isFolder || !req.filename.endsWith(".html") || !isCleanPage(req, req.filename)) return;
    req.notes.set(CLEAN_URL, "1");
    if (isFromClient(req) && req.uri.endsWith(".html")) req.notes.set(MISSPELLED, "1");
    return undefined;
  }

  function fixup(req: ServerRequest): Outcome {
    const page = req.handler === REWRITTEN ? undefined : cleanPageBehind(req);
    return page === undefined ? undefined : takePage(req, page);
  }

  const shared = { names: [], when: cleanUrlsSlot, ignoresNames: always };
  return {
    find: {
      ...shared,
      names: ["clean_urls"],
      directives: [directive],
      ignoresNames: (req) => !keepsItsName(req),
      hooks: { type, fixup, recheck: (req) => (keepsItsName(req) ? "done" : undefined) },
      // To a rule that tests for a folder, the page is one.
      standInFor: (req, path) =>
        req.settings.has(cleanUrlsSlot) && isCleanPage(req, `${withoutSlash(path)}.html`)
          ? req.visit.stat(folderOf(withoutSlash(path)))
          : undefined,
    },
    redirect: { ...shared, directives: [], hooks: { guard: redirect } },
  };
}

function redirect(req: ServerRequest): Outcome {
  if (!req.notes.has(MISSPELLED) || req.handler === REWRITTEN) return undefined;
  req.headers.set("Location", req.absolute(withQuery(`${escapePath(withoutExtension(req.uri))}/`, req.query)));
  req.trace?.("index", "CleanURLs publishes this page at the URL with a slash");
  return 301;
}
