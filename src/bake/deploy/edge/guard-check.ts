// The last check before guarded files are published: the function itself must keep each of them from a stranger.
import type { Problem } from "../../../base/problem.ts";
import { contentsOf, EdgeSite } from "../../../edge/site.ts";
import type { Snapshot, View } from "../../../edge/snapshot.ts";
import { type Answer, answer } from "../../../engine/answer.ts";
import { anonymousQuestion, DRY } from "../../../engine/visitor.ts";
import type { Bytes } from "../../../syntax/text/bytes.ts";
import type { UrlResolver } from "../resolver.ts";
import type { SiteTree } from "./tree.ts";

function gives({ status, req }: Answer, file: Bytes): boolean {
  return status === 200 && req.filename === file;
}

/** A guard can rest on something that only this machine has, such as a variable or a file outside the site. */
export async function findLostGuard(
  resolver: UrlResolver,
  { files, paths }: SiteTree,
  snapshot: Snapshot,
  sealed: View,
): Promise<Problem | undefined> {
  if (files.guardedUrls.size === 0) return undefined;
  const site = new EdgeSite(snapshot, contentsOf(snapshot.open, sealed));
  for (const [file, url] of files.guardedUrls) {
    if (!gives(await answer(site, anonymousQuestion(resolver.origin, url), DRY), paths.of(file))) continue;
    const here = await resolver.ask(url);
    if (gives(here, file)) continue;
    return {
      severity: "error",
      message: `the rule that guards ${url} would not hold in the edge function, so all guarded files stay shut`,
      at: here.visit.refusedAt ?? here.req.decidedAt ?? { file },
      hint: "write it without variables and files of this machine, which the function does not have",
    };
  }
  return undefined;
}
