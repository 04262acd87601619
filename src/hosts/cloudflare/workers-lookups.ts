// The lines of `_redirects` that lead Cloudflare Workers to a page whose URL is not its file's, and add a folder's slash.
import { extensionOf, withoutSlash } from "../../base/paths.ts";
import { unescapePercent } from "../../syntax/http/escape.ts";
import type { Bytes } from "../../syntax/text/bytes.ts";
import { type Note, noteOn } from "../notes.ts";
import { isPlainPath } from "../shared/rule-files.ts";
import type { ByKind, Redirects } from "./rules.ts";
import { TITLE } from "./workers-config.ts";

interface Line {
  from: Bytes;
  to: Bytes;
  status: 200 | 301;
}

type Lookups = ByKind<Bytes[]> & { notes: Note[] };

function textOf({ from, to, status }: Line): Bytes {
  return `${from} ${to} ${status}`;
}

/** `fileUrls` has the URL of each page's file, by the page's own. */
export function lookupLines(base: Bytes, fileUrls: Map<Bytes, Bytes>, redirects: Redirects): Lookups {
  const { room, unsupported, isAnswered, isUnmatched } = redirects;
  const indexes: Line = { from: `${base}*/`, to: `${base}:splat/index.html`, status: 200 };
  const needed: Line[] = [];
  const files: Line[] = [];
  for (const [from, to] of fileUrls) {
    const isIndex = to === `${from}index.html` && from !== base && isUnmatched(from);
    if (unescapePercent(from) === unescapePercent(to)) files.push({ from, to, status: 200 });
    else if (!isIndex) needed.push({ from, to, status: 200 });
    const bare = withoutSlash(from);
    if (bare !== from && from !== "/" && !fileUrls.has(bare)) needed.push({ from: bare, to: from, status: 301 });
  }
  // A redirect that has no line gets a page, which is a folder's index unless its URL names an HTML file.
  for (const { from, to } of unsupported) {
    if (to !== undefined && !/\.s?html?$/i.test(from) && !fileUrls.has(from))
      needed.push({ from, to: `${from.replace(/\/$/, "")}/index.html`, status: 200 });
  }
  const isOpen = ({ from }: Line): boolean => !isAnswered(from);
  const open = needed.filter(isOpen);
  const isCrowded = open.length > room.exact && room.patterns > 2;
  const { exact, patterns, notes } = isCrowded
    ? withCatchAll(base, open, files.filter(isOpen), redirects)
    : { exact: open, patterns: [], notes: [] };
  const unreachable = noteOn(
    exact.map(({ from }) => from).filter((from) => !isPlainPath(from)),
    {
      kind: "rule",
      severity: "warning",
      cause: `${TITLE} takes "*" and ":" in a path for wildcards, so these URLs are not found`,
      remedy: "rename the files, or add --edge",
    },
  );
  return {
    exact: exact.filter(({ from }) => isPlainPath(from)).map(textOf),
    patterns: [indexes, ...patterns].map(textOf),
    notes: [...notes, ...unreachable],
  };
}

/**
 * Where there is no room for a line each, a last pattern adds a slash, or else ".html", to every URL. Files are kept
 * out of it by a pattern for each common extension, and by a line each for the rest.
 */
function withCatchAll(
  base: Bytes,
  needed: Line[],
  files: Line[],
  { room, isUnmatched }: Redirects,
): ByKind<Line[]> & { notes: Note[] } {
  const exposed = files.filter(({ from }) => isUnmatched(from));
  const extensions = [...Map.groupBy(exposed, ({ from }) => extensionOf(from))]
    .filter(([extension]) => /^\.\w+$/.test(extension))
    .sort(([, a], [, b]) => b.length - a.length)
    .slice(0, room.patterns - 2)
    .map(([extension]) => extension);
  const isKeptOut = (url: Bytes): boolean => extensions.includes(extensionOf(url));
  const adding = (ending: Bytes): Line[] =>
    needed.filter(({ from, to }) => to === from + ending && !isKeptOut(from) && isUnmatched(from));
  const ending = adding("/").length >= adding(".html").length ? "/" : ".html";
  const covered = new Set(adding(ending));
  const slashNote: Note = {
    kind: "address",
    cause: `${TITLE} allows too few redirects to give each folder one, so a missing URL may get a slash before it answers 404`,
    remedy: "none is needed; with --edge only folders get one",
    urls: [`${base}*`],
  };
  return {
    exact: [...needed.filter((line) => !covered.has(line)), ...exposed.filter(({ from }) => !isKeptOut(from))],
    patterns: [
      ...extensions.map((end): Line => ({ from: `${base}*${end}`, to: `${base}:splat${end}`, status: 200 })),
      { from: `${base}*`, to: `${base}:splat${ending}`, status: ending === "/" ? 301 : 200 },
    ],
    notes: ending === "/" ? [slashNote] : [],
  };
}
