// Opens a site with all of its code turned off, so that any URL is safe to ask for.
import { CodeForbidden } from "../engine/code.ts";
import type { LocalSite } from "../engine/local-site.ts";
import { openSite, type SiteOptions } from "./open.ts";

function refuse(): never {
  throw new CodeForbidden("needs a step of the program's own");
}

export function openWithoutCode(setup: LocalSite["setup"], steps: SiteOptions["steps"]): LocalSite {
  const refusing = Object.entries(steps ?? {}).map(([name, step]) => [name, Object.assign(() => refuse(), step)]);
  // The clock is fixed, so that two pages which show the time can still be equal.
  return openSite({ ...setup, exec: false, now: setup.now ?? Date.now() }, steps && Object.fromEntries(refusing));
}
