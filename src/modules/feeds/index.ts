// Feed and Sitemap: XML files that have no source.
import { isInside } from "../../base/paths.ts";
import type { Position } from "../../base/problem.ts";
import { directivesOf, type Use, wholeNumber } from "../../config/directive.ts";
import { defineSlot } from "../../config/settings.ts";
import { GENERATED } from "../../engine/generated.ts";
import { always, type Handled, type Module, type Outcome } from "../../engine/module.ts";
import { REWRITTEN, type ServerRequest } from "../../engine/request.ts";
import { InputError } from "../../syntax/error.ts";
import { isRead } from "../../syntax/http/methods.ts";
import { type Bytes, fromText, toText } from "../../syntax/text/bytes.ts";
import { atomFeed } from "./atom.ts";
import { sitemap } from "./sitemap.ts";

interface Generated {
  at: Position;
  /** Whether NAME-1.xml and so on are its parts. */
  hasParts: boolean;
  make(req: ServerRequest, part: number | undefined): Promise<string | undefined>;
}

const DEFAULT_ENTRIES = 20;

/** By the path that the file would have. */
const slot = defineSlot<Record<Bytes, Generated>>(() => ({}));
const directive = directivesOf(slot, "FileInfo");

function declareFile(name: Bytes, use: Use, isSitemap: boolean): Bytes {
  const { root } = use.reads.disk;
  const folder = use.folder && isInside(root, use.folder) ? use.folder : `${root}/`;
  const bare = folder === `${root}/` ? name.replace(/^\//, "") : name;
  if (!/^[^/.][^/]*\.\w+$/.test(bare)) {
    const hint = "the file is made in the folder of this line, so write a name such as feed.xml or sitemap.xml";
    throw new InputError(`"${name}" is not a file's name with an extension`, hint);
  }
  const path = folder + bare;
  if (use.reads.stat(path).kind === "missing") use.declare({ kind: "generated", path, isSitemap });
  else use.say("warning", `${bare} exists, so it is published and this line makes nothing`, "remove one of the two");
  return path;
}

function find(req: ServerRequest): { generated: Generated; part?: number } | undefined {
  if (req.exists || req.pathInfo || !req.settings.has(slot)) return undefined;
  const files = req.settings.get(slot);
  const whole = files[req.filename];
  if (whole) return { generated: whole };
  const [, stem, digits, extension] = /^(.*)-([1-9]\d*)(\.\w+)$/s.exec(req.filename) ?? [];
  const generated = digits ? files[`${stem}${extension}`] : undefined;
  return generated?.hasParts ? { generated, part: Number(digits) } : undefined;
}

async function send(req: ServerRequest, { at, make }: Generated, part: number | undefined): Promise<Handled> {
  if (!isRead(req.method)) {
    req.headers.set("Allow", "GET,HEAD");
    return 405;
  }
  req.at = at;
  const text = await make(req, part);
  if (text === undefined) return 404;
  req.body = fromText(text);
  return "done";
}

/** It ends the phase, so that neither FallbackResource nor CheckSpelling takes the file for a missing one. */
function plan(req: ServerRequest): Outcome {
  const found = req.handler === REWRITTEN ? undefined : find(req);
  if (!found) return undefined;
  req.trace?.("map", `made by ${found.generated.hasParts ? "Sitemap" : "Feed"}`, found.generated.at);
  req.notes.set(GENERATED, "");
  req.handlers = [];
  req.plan = { run: (ready) => send(ready, found.generated, found.part) };
  return "done";
}

export const feeds: Module = {
  names: [],
  directives: [
    directive(
      "Feed name pattern [count]",
      "Publishes an Atom feed of the newest pages that match. See [Lists](lists.md#a-feed).",
      (own, [name, pattern, word], use) => {
        const count = word === undefined ? DEFAULT_ENTRIES : wholeNumber(word);
        if (count === 0) throw new InputError("a feed needs a count of 1 or more");
        const make = (req: ServerRequest): Promise<string> => atomFeed(req, toText(pattern), count);
        own[declareFile(name, use, false)] = { at: use.at, hasParts: false, make };
      },
    ),
    directive(
      "Sitemap name",
      "Publishes a sitemap of the pages that a build writes. See [Lists](lists.md#a-sitemap).",
      (own, [name], use) => {
        own[declareFile(name, use, true)] = { at: use.at, hasParts: true, make: sitemap };
      },
    ),
  ],
  when: slot,
  ignoresNames: always,
  hooks: { fixup: plan },
  standInFor: (req, path) => {
    const found = path === req.filename ? find(req) : undefined;
    return found && { ...req.visit.stat(path), kind: "file" };
  },
};
