import type { LocalSite } from "./local-site.ts";
import type { Site } from "./site.ts";

function isLocal(site: Site): site is LocalSite {
  return "realRoot" in site.setup;
}

/** Narrows a site's type, for code that runs only where the site's files are on this machine. */
export function asLocal(site: Site): LocalSite {
  if (isLocal(site)) return site;
  throw new TypeError("the site's files are not on this machine");
}
