import { folderOf, nameOf } from "../base/paths.ts";
import type { Reads } from "../base/reads.ts";
import type { Bytes } from "../syntax/text/bytes.ts";
import { compileWildcard, hasWildcard } from "../syntax/text/wildcard.ts";

/** The files that a name, a folder or a wildcard stands for. */
export function filesAt(path: Bytes, reads: Reads): Bytes[] {
  const entered = new Set<Bytes>();
  const below = (found: Bytes): Bytes[] => {
    const { kind, link = found } = reads.stat(found);
    if (kind !== "folder") return kind === "missing" ? [] : [found];
    // Symlinks can go round in a circle.
    if (entered.has(link)) return [];
    entered.add(link);
    return [...reads.list(found).keys()].flatMap((name) => below(`${found}/${name}`));
  };
  return pathsMatching(path.replace(/\/$/, ""), reads).flatMap(below);
}

function pathsMatching(pattern: Bytes, reads: Reads): Bytes[] {
  if (!hasWildcard(pattern) || reads.stat(pattern).kind !== "missing") return [pattern];
  const matches = compileWildcard(nameOf(pattern));
  return pathsMatching(folderOf(pattern).slice(0, -1), reads).flatMap((folder) =>
    [...reads.list(folder).keys()]
      .filter((name) => name[0] !== "." && matches(name))
      .map((name) => `${folder}/${name}`),
  );
}
