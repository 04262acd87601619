// Finds the pages of a finished build for `serve --built`.
import { existsSync, realpathSync } from "node:fs";
import { isDigestPath, MISSING_STAMP } from "../base/disk.ts";
import { fileDiskOf } from "../base/file-disk.ts";
import { fromNative } from "../base/paths.ts";
import { UsageError } from "../base/problem.ts";
import type { Site } from "../engine/site.ts";
import type { Fact, Question } from "../engine/visit.ts";
import type { BuiltPages } from "../serve/built.ts";
import { splitTarget } from "../syntax/http/url.ts";
import type { Bytes } from "../syntax/text/bytes.ts";
import { canonical } from "./links/resolve.ts";
import type { Page } from "./page.ts";
import { headersOf } from "./result.ts";
import { readManifest } from "./write/manifest.ts";
import { findStateFolder } from "./write/state.ts";

export function openBuilt(folder: string): BuiltPages {
  const output = existsSync(folder) ? fromNative(realpathSync(folder)) : undefined;
  const stateFolder = output && findStateFolder(output);
  const load = (): { time: number; byUrl: Map<Bytes, Page> } | undefined => {
    const manifest = stateFolder === undefined ? undefined : readManifest(stateFolder);
    // Links under another base are wrong on this server.
    const pages = manifest?.base === "/" ? manifest.pages : [];
    const inPlace = pages.filter((page) => page.output && manifest?.outputs.get(page.output)?.digest === page.digest);
    return manifest && { time: manifest.time, byUrl: new Map(inPlace.map((page) => [page.url, page])) };
  };
  let built = load();
  if (!output || !built) throw new UsageError(`${folder} is not the output of a build: its manifest is missing`);

  let stamp: number | undefined;
  return (site, question) => {
    const now = site.disk.look(fileDiskOf(site).named(`${stateFolder}/manifest`)).stamp;
    if (stamp !== undefined && now !== stamp) built = load();
    stamp = now;
    const page = built?.byUrl.get(canonical(question.target) ?? "");
    if (!built || !page || page.summary.status !== 200 || !fits(page, question) || isOutdated(site, page, built.time))
      return undefined;
    return { file: fileDiskOf(site).named(`${output}/${page.output}`), source: page.source, headers: headersOf(page) };
  };
}

/** Whether the page would be the same for this request as for the build's. */
function fits({ summary }: Page, { target, headers }: Question): boolean {
  const hasQuery = splitTarget(target).query !== undefined;
  const isSameHere = (fact: Fact): boolean => {
    if (fact === "query") return !hasQuery;
    if (fact === "script") return !hasQuery && !headers.has("Cookie");
    if (!fact.startsWith("header:")) return fact === "date" || fact === "handler";
    const name = fact.slice("header:".length);
    return !["*", "user-agent", "accept"].includes(name) && !headers.has(name);
  };
  return summary.facts.every(isSameHere);
}

/** By modification time, since a build and its source may have been copied here from elsewhere. */
function isOutdated({ disk }: Site, { dependencies, summary }: Page, builtAt: number): boolean {
  return [...dependencies, ...summary.dependencies].some(([path, stamp]) => {
    if (isDigestPath(path)) return disk.look(path).stamp !== stamp;
    const { kind, mtimeMs } = disk.look(path);
    return (
      (kind === "missing") !== (stamp === MISSING_STAMP) ||
      ((kind === "file" || path.endsWith("/")) && mtimeMs > builtAt)
    );
  });
}
