// Drafts: pages whose front matter says that they are not ready.
import type { Entry } from "../../base/disk.ts";
import { directivesOf, oneOf } from "../../config/directive.ts";
import { defineSlot } from "../../config/settings.ts";
import { splitFrontMatter } from "../../conveyor/steps/front-matter.ts";
import { always, type Module, type Outcome } from "../../engine/module.ts";
import { REWRITTEN, type ServerRequest } from "../../engine/request.ts";
import { decodeSource } from "../../engine/text.ts";
import { oncePer } from "../../syntax/once.ts";
import { isLocalClient } from "../access/hosts.ts";

const slot = defineSlot<{ areHidden?: boolean }>(() => ({}));

const DRAFT = "a draft";
/** Most pages never use either word but to say no, and are spared the parser. UTF-16 has zeros between the letters. */
const MAY_BE_DRAFT = /draft(?!: false\b)|published(?!: true\b)|\0/;
const MOST_BYTES = 16 * 1024 * 1024;

/** Older YAML reads "yes" and "no" as booleans, and pages that were written for it mean them so. */
function isDraft({ draft, published }: Record<string, unknown>): boolean {
  const says = (value: unknown, words: RegExp): boolean => value !== undefined && words.test(String(value));
  return says(draft, /^(?:true|yes|on)$/i) || says(published, /^(?:false|no|off)$/i);
}

export function isWithheldAsDraft(reason: string | undefined): boolean {
  return reason === DRAFT;
}

/** A proxy on this machine has a loopback address too, but it asks for someone else. */
function isAuthor(req: ServerRequest): boolean {
  if (req.visit.question.client.anonymous || !isLocalClient(req)) return false;
  return req.header("X-Forwarded-For") === undefined && req.header("Forwarded") === undefined;
}

/** Every look-up of a page asks this, so a file is read only once for as long as it does not change. */
const holdsDraft = oncePer((file: Entry, req: ServerRequest): boolean => {
  const content = req.visit.contentOf(file);
  return MAY_BE_DRAFT.test(content) && isDraft(splitFrontMatter(decodeSource(req, content), file.path).data);
});

function hideDraft(req: ServerRequest): Outcome {
  const { file } = req;
  if (!req.settings.get(slot).areHidden || file?.kind !== "file" || req.handler === REWRITTEN) return undefined;
  const isPage = req.handlers.length > 0 || req.mediaType === "text/html" || req.mediaType === "text/markdown";
  if (!isPage || file.size > MOST_BYTES) return undefined;
  if (!holdsDraft(req.visit.note(file), req)) return undefined;
  if (!isAuthor(req)) return req.refuse(DRAFT, undefined, 404);
  req.trace?.("access", "this is a draft, which only clients on this machine are shown");
  return undefined;
}

/** For a page whose conveyor has run, and so has read its front matter. */
function noteIfDraft(req: ServerRequest): void {
  if (!req.data || req.settings.has(slot) || !isDraft(req.data)) return;
  const hint = 'add "Drafts hide" to .htaccess to leave drafts out, or "Drafts show" to keep them';
  req.say("notice", "this page is marked as a draft, and is published", undefined, hint);
}

export const drafts: Module = {
  names: ["drafts"],
  directives: [
    directivesOf(slot, "FileInfo")(
      "Drafts hide|show",
      "Whether a page with `draft: true` or `published: false` is left out of a build.",
      (own, [word]) => {
        own.areHidden = oneOf(word, ["hide", "show"]) === "hide";
      },
    ),
  ],
  ignoresNames: always,
  hooks: { guard: hideDraft, recheck: hideDraft, finish: noteIfDraft },
};
