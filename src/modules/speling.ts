// Corrects a URL that nearly names a file. The module's name is spelled as Apache spells it.

import type { Listing } from "../base/disk.ts";
import { folderOf, nameOf, withoutExtension } from "../base/paths.ts";
import { switchesOf } from "../config/directive.ts";
import { defineSlot } from "../config/settings.ts";
import { always, type Module, type Outcome } from "../engine/module.ts";
import { REWRITTEN, type ServerRequest } from "../engine/request.ts";
import { escapeHtml, escapePath } from "../syntax/http/escape.ts";
import { isRead } from "../syntax/http/methods.ts";
import { isRedirectStatus } from "../syntax/http/statuses.ts";
import { withQuery } from "../syntax/http/url.ts";
import { oncePer } from "../syntax/once.ts";
import type { Bytes } from "../syntax/text/bytes.ts";
import { baseOf, haveSameBase, MISTAKES, type Mistake, SpellingIndex, slipBetween } from "../syntax/text/spelling.ts";
import { isSecret } from "./autoindex/entries.ts";
import { lookUpPublished, publishedName } from "./published.ts";

type Switch = "isOn" | "isCaseOnly" | "matchesBase";
type SpellingSettings = Partial<Record<Switch, boolean>>;

/** As in Apache, a section that has one of these directives inherits none of the others. */
const slot = defineSlot<SpellingSettings>(
  () => ({}),
  (_outer, inner) => inner,
);
const toggle = switchesOf<Switch>(slot, "Options");

interface Candidate {
  name: Bytes;
  mistake: Mistake;
}

function mistakeIn(
  typed: Bytes,
  name: Bytes,
  { isCaseOnly, matchesBase = true }: SpellingSettings,
): Mistake | undefined {
  const slip = slipBetween(typed, name);
  if (slip && (slip === "letter case" || !isCaseOnly)) return slip;
  return matchesBase && haveSameBase(typed, name) ? "another extension" : undefined;
}

/** A source's page has another extension, which only a look-up can tell. This spares most files that look-up. */
function isWorthLookingUp(typed: Bytes, file: Bytes): boolean {
  const stem = withoutExtension(file);
  const slip =
    slipBetween(typed, file) ?? slipBetween(withoutExtension(typed), stem) ?? slipBetween(typed, `${stem}.html`);
  return slip !== undefined || haveSameBase(typed, file);
}

/** In a smaller folder, comparing every name is quicker than an index. */
const WORTH_INDEXING = 200;

const indexOf = oncePer(
  (listing: Listing) =>
    new SpellingIndex([...listing.keys()], (file) => {
      const stem = withoutExtension(file);
      return [file, stem, `${stem}.html`, baseOf(file)];
    }),
);

/** Gives at least the files that are worth looking up. */
function nearFiles(listing: Listing, typed: Bytes): Bytes[] {
  if (listing.size < WORTH_INDEXING) return [...listing.keys()];
  return indexOf(listing).find([typed, withoutExtension(typed)], [baseOf(typed)]);
}

/** The name that a file has in URLs, unless this client may not know of it. */
function visibleName(req: ServerRequest, file: Bytes): Bytes | undefined {
  const entry = req.visit.stat(folderOf(req.filename) + file);
  if (entry.kind !== "file" && entry.kind !== "folder") return undefined;
  const found = lookUpPublished(req, entry.kind === "folder" ? `${file}/` : file, "probe");
  const isAnswered = found.status === 200 || isRedirectStatus(found.status);
  if (!isAnswered || !found.exists || isSecret(found, entry)) return undefined;
  return entry.kind === "folder" ? file : publishedName(found, file);
}

/** Lists the names that the visitor may have meant, the best first. */
function candidatesFor(req: ServerRequest, typed: Bytes, settings: SpellingSettings): Candidate[] {
  const files = nearFiles(req.visit.list(folderOf(req.filename)), typed).filter((file) =>
    isWorthLookingUp(typed, file),
  );
  const names = new Set(files.flatMap((file) => visibleName(req, file) ?? []));
  // A redirect to the same name would never end.
  if (names.has(typed)) return [];
  const candidates = [...names].flatMap((name) => {
    const mistake = mistakeIn(typed, name, settings);
    return mistake ? { name, mistake } : [];
  });
  return candidates.sort((a, b) => MISTAKES.indexOf(a.mistake) - MISTAKES.indexOf(b.mistake));
}

function correct(req: ServerRequest): Outcome {
  if (req.file?.kind !== "missing" || req.main || req.handler === REWRITTEN || !isRead(req.method)) return undefined;
  const settings = req.settings.get(slot);
  const typed = nameOf(req.filename);
  // After an Alias or a rule, the URL may not hold the file's name at all.
  if (!settings.isOn || !typed || !req.uri.endsWith(typed + req.pathInfo)) return undefined;
  const candidates = candidatesFor(req, typed, settings);
  const [best, second] = candidates;
  if (!best || req.site.registry.modules.some((module) => module.mayMakePage?.(req))) return undefined;

  const folder = req.uri.slice(0, -(typed + req.pathInfo).length);
  const urlOf = ({ name }: Candidate): Bytes => withQuery(escapePath(folder + name + req.pathInfo), req.query);
  req.trace?.("spelling", `${typed} may stand for ${candidates.map(({ name }) => name).join(", ")}`);
  if (best.mistake !== "another extension" && best.mistake !== second?.mistake) {
    req.headers.set("Location", req.absolute(urlOf(best)));
    return 301;
  }
  const items = candidates.map(
    (one) =>
      `<li><a href="${escapeHtml(urlOf(one))}">${escapeHtml(folder + one.name + req.pathInfo)}</a> (${one.mistake})\n`,
  );
  req.notes.set(
    "status-detail",
    `<p>There is no page at this address. These are similar:</p>\n<ul>\n${items.join("")}</ul>`,
  );
  return 300;
}

export const speling: Module = {
  names: ["speling"],
  directives: [
    toggle("CheckSpelling", "isOn", "Redirects a URL that is in the wrong letter case or has one typing mistake."),
    toggle("CheckCaseOnly", "isCaseOnly", "Keeps CheckSpelling from correcting typing mistakes."),
    toggle("CheckBasenameMatch", "matchesBase", "Lets CheckSpelling offer files that have another extension."),
  ],
  when: slot,
  ignoresNames: always,
  hooks: { fixup: correct },
};
