import { fileDiskOf } from "../base/file-disk.ts";
import { poll } from "../base/poll.ts";
import { UsageError } from "../base/problem.ts";
import { surveyOf } from "../engine/survey.ts";
import { Build } from "./build.ts";
import type { BuildOptions } from "./options.ts";

/** Whether anything that a finished build looked at is different now. */
function changeDetectorOf({ site, crawl }: Build): () => boolean {
  const stamps = new Map<string, number>();
  const pages = [...(crawl?.pages ?? []), ...(crawl?.errorPages.map(({ page }) => page) ?? [])];
  const lists = [...pages, ...new Set(pages.map(({ summary }) => summary))].map(({ dependencies }) => dependencies);
  for (const [path, stamp] of lists.flat()) stamps.set(path, stamp);
  const entries = site.config.reader.reads.allFiles(site.isBroken ? undefined : surveyOf(site).reads.allFiles());
  for (const { path, stamp } of entries) stamps.set(path, stamp);
  return () => {
    fileDiskOf(site).refresh();
    return stamps.entries().some(([path, stamp]) => site.disk.look(path).stamp !== stamp);
  };
}

/** Hands `run` a build now and after each change, until the function that it returns is called. */
export async function watch(
  options: BuildOptions,
  run: (build: Build) => Promise<void>,
  pollMs?: number,
): Promise<() => void> {
  let hasChanged: () => boolean;
  const rebuild = async (): Promise<void> => {
    const build = new Build(options);
    await run(build);
    hasChanged = changeDetectorOf(build);
  };
  await rebuild();
  // An editor that saves by rename takes the configuration away for a moment; the next look tries again.
  return poll(() => (hasChanged() ? rebuild().catch(retryLater) : undefined), pollMs);
}

function retryLater(error: unknown): void {
  if (!(error instanceof UsageError)) throw error;
}
