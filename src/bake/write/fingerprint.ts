// Everything that answers depend on besides the files in their own records.
import { version } from "../../../package.json";
import type { Entry } from "../../base/disk.ts";
import { isInside } from "../../base/paths.ts";
import { declared } from "../../config/declarations.ts";
import { asLocal } from "../../engine/as-local.ts";
import type { Site } from "../../engine/site.ts";
import { surveyOf } from "../../engine/survey.ts";
import { secretsKey } from "../../modules/secrets/named.ts";
import { type Bytes, lower } from "../../syntax/text/bytes.ts";
import type { RenderSettings } from "../render/renderer.ts";
import { digestOfContents, hasContents, readContents } from "./contents.ts";
import type { Move } from "./move.ts";

/** With a move, the result is what the fingerprint would be in the old place, if that makes no difference. */
export function fingerprintOf(site: Site, settings: RenderSettings, steps: string[], move?: Move): string {
  const { disk, setup } = asLocal(site);
  // The fixed clock is left out, because a page that reads the clock is never reused.
  const { registry: _, now: __, mtimes, realRoot, outputFolder, file, handlersFolder, directiveFiles, ...rest } = setup;
  const { declarations, skipped, roots } = surveyOf(site);
  const back = (path: Bytes | undefined): Bytes | undefined => (path && move ? move.back(path) : path);
  const identify = (entry: Entry): number | string => {
    if (!hasContents(entry)) return entry.stamp;
    const contents = readContents(disk, entry);
    const isKnown = contents !== undefined && !move?.affects(entry.path, contents);
    return isKnown ? digestOfContents(disk, entry, contents) : crypto.randomUUID();
  };
  const parts = [
    [version, Bun.version, rest, settings, steps, mtimes !== undefined, process.env.TZ],
    move?.affects("", [...setup.directives, ...setup.serverLines].join("\n")) === true,
    [realRoot, file, handlersFolder, ...directiveFiles, ...roots].map(back),
    outputFolder && roots.some((root) => isInside(disk.real(root), outputFolder)) && back(outputFolder),
    [...site.config.reader.reads.allFiles()].map((entry) => [back(entry.path), identify(entry)]),
    // These make a file secret, or a source, from anywhere in the tree.
    declared(declarations, "private").map(({ path }) => [back(path), back(disk.look(path).link), disk.look(path).kind]),
    secretsKey(site).map((part) => (typeof part === "string" && move ? move.back(part, lower) : part)),
    declared(declarations, "action").map(({ url }) => url),
    [...new Set(declared(declarations, "handler").map(({ name }) => name))],
    [...skipped]
      .filter(([path]) => !disk.short(path).match(/(?:^|\/)\./) && disk.real(path) !== outputFolder)
      .map(([path, reason]) => [back(path), reason]),
  ];
  return Bun.hash(JSON.stringify(parts)).toString(36);
}
