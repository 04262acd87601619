// Pages that stand in for the redirects that a host has no rule for.
import { withoutSlash } from "../../../base/paths.ts";
import { isHiddenName } from "../../../engine/selection.ts";
import { type Note, noteOn } from "../../../hosts/notes.ts";
import { pagePathOf, redirectPage } from "../../../hosts/shared/redirect-page.ts";
import type { Route, Target } from "../../../hosts/target.ts";
import { unescapePercent } from "../../../syntax/http/escape.ts";
import { splitTarget } from "../../../syntax/http/url.ts";
import type { Bytes } from "../../../syntax/text/bytes.ts";
import type { Claims } from "../../write/claims.ts";
import { canBeNamed } from "../host-limits.ts";

const MOST_NAME_BYTES = 255;

/** The files that the host would show as a page at a decoded path, in the order that it looks. */
function filesFor(path: Bytes, target: Target): Bytes[] {
  if (path === "" || path.endsWith("/")) return [`${path}index.html`];
  if (/\.s?html?$/i.test(path)) return [path];
  // A page called a.pdf would be sent as a PDF. A folder of that name is found by every server.
  const folder = `${path}/index.html`;
  return /\.[^/]*$/.test(path) ? [folder] : [target.fileForBareUrl(path), folder];
}

export interface RedirectPages {
  /** URLs that will not arrive. */
  lost: Bytes[];
  notes: Note[];
}

export function addRedirectPages(
  unsupported: Route[],
  target: Target,
  base: Bytes,
  claims: Claims,
  write: (output: Bytes, content: Bytes) => void,
): RedirectPages {
  const outputsOf = (url: Bytes): Bytes[] =>
    filesFor(unescapePercent(url.slice(base.length)), target).map((file) => target.pageFolder(base) + file);
  const written = new Map<Bytes, Bytes>();
  const [paged, lost, gone]: [Bytes[], Bytes[], Route[]] = [[], [], []];
  for (const route of inOrderOfNeed(unsupported)) {
    const { from, to } = route;
    if (to === undefined) gone.push(route);
    if (to === undefined || route.language) continue;
    const outputs = outputsOf(from);
    const { path } = splitTarget(to);
    const place = pagePathOf(to);
    const arrivals = path.startsWith(base) ? outputsOf(path) : [];
    // The file that the host finds is the destination's own, or already leads there.
    const isArrival = (output: Bytes): boolean =>
      written.get(output) === place || (arrivals.includes(output) && claims.get(output) !== undefined);
    if (outputs.some(isArrival)) continue;
    // The folder answers with and without a slash, but only if no file answers first.
    const usable = claims.get(outputs[0] as Bytes) ? [] : outputs.toReversed();
    const output = usable.find(
      (file) => !claims.rivalOf(file) && file !== arrivals[0] && isWritable(file) && canBeNamed(file, target),
    );
    if (output === undefined) {
      if (!isIndex(route) || !written.has(outputs[0] as Bytes)) lost.push(from);
      continue;
    }
    write(output, redirectPage(to));
    written.set(output, place);
    paged.push(from);
  }
  return { lost, notes: notesOn(target, paged, lost, gone) };
}

function isIndex({ from }: Route): boolean {
  return from.endsWith("/index.html");
}

/** "/a", "/a/" and "/a/index.html" may all want one file, and the first to ask gets it. */
function inOrderOfNeed(routes: Route[]): Route[] {
  const places = new Map(routes.map(({ from, to = "" }) => [from, pagePathOf(to)]));
  const rank = (route: Route): number => {
    const { from } = route;
    // A folder's index.html is also the page for the folder's own URL, which matters more.
    if (isIndex(route)) return 3;
    if (!from.endsWith("/")) return 1;
    // "/a/" can only have the folder. If "/a" leads to the same place, the page is that of "/a", as its rule wrote it.
    return places.get(from) === places.get(withoutSlash(from)) ? 2 : 0;
  };
  return [...Map.groupBy(routes, rank)].sort(([a], [b]) => a - b).flatMap(([, group]) => group);
}

function isWritable(file: Bytes): boolean {
  return file.split("/").every((name) => name.length <= MOST_NAME_BYTES && !isHiddenName(name) && !name.includes("\\"));
}

/**
 * The note for a status that the host cannot send. A rule and its URLs share the wording, so they are grouped as one.
 */
export function lostStatus({ title, rules }: Target, status: number): Omit<Note, "urls"> {
  return {
    kind: "status",
    severity: rules && "warning",
    cause: `${title} answers 404 where Apache answers ${status}`,
    remedy: "none is needed, unless crawlers must be told",
  };
}

function notesOn(target: Target, paged: Bytes[], lost: Bytes[], gone: Route[]): Note[] {
  const { title, rules } = target;
  const byStatus = Map.groupBy(gone, ({ status }) => status);
  return [
    ...noteOn(paged, {
      kind: "status",
      severity: rules && "warning",
      cause: `${title} has no rule for these redirects, so each is a page that answers 200 and sends browsers on`,
      remedy: rules
        ? "redirect a plain path to a path or an https URL"
        : "use a --target that has rules for real redirects",
    }),
    ...noteOn(lost, {
      kind: "rule",
      severity: "warning",
      cause: "a redirect is left out, since the page that would make it cannot be written at its path",
      remedy: "rename what is in its way, or use another --target",
    }),
    ...Array.from(byStatus, ([status, routes]) => ({
      ...lostStatus(target, status),
      urls: routes.map(({ from }) => from),
    })),
  ];
}
