// Which names of the tree belong to the site: not hidden ones, unless --publish names them.
import { compileGlobs } from "../base/globs.ts";
import type { Bytes } from "../syntax/text/bytes.ts";
import { asLocal } from "./as-local.ts";
import type { Site } from "./site.ts";

type Test = (path: Bytes) => boolean;

export function isHiddenName(name: Bytes): boolean {
  return (name.startsWith(".") && name !== ".well-known") || name === "node_modules";
}

function selectionOf(site: Site): { published: { covers: Test; spells: Test }[] } {
  return {
    published: asLocal(site).setup.publish.map((glob) => ({
      covers: compileGlobs([glob]),
      // As in a shell, "*" does not stand for a hidden name, so `--publish '*.sql'` opens no dot-folder.
      spells: compileGlobs(glob.split("/").filter((name) => name !== "." && isHiddenName(name))),
    })),
  };
}

/** Whether --publish covers a path from the root. */
export function isMeantToBePublished(site: Site, path: Bytes): boolean {
  return site.keep(selectionOf).published.some(({ covers }) => covers(path));
}

/** Whether a path from the root has a dot-name or node_modules in it that --publish does not let through. */
export function isHidden(site: Site, path: Bytes): boolean {
  if (!/(?:^|\/)(?:\.|node_modules)/.test(path)) return false;
  const names = path.split("/").filter(isHiddenName);
  const { published } = site.keep(selectionOf);
  return names.length > 0 && !published.some(({ covers, spells }) => covers(path) && names.every(spells));
}

/** Whether nothing in a folder of this name can be published. */
export function isHiddenFolder(site: Site, name: Bytes): boolean {
  return isHiddenName(name) && !site.keep(selectionOf).published.some(({ spells }) => spells(name));
}
