import { CodeForbidden } from "../engine/code.ts";
import type { LocalSite } from "../engine/local-site.ts";
import { openSite, type SiteOptions } from "./open.ts";

function refuse(): never {
  throw new CodeForbidden("needs a step of the program's own");
}

export function openWithoutCode(setup: LocalSite["setup"], steps: SiteOptions["steps"]): LocalSite {
  const refusing = Object.entries(steps ?? {}).map(([name, step]) => [name, Object.assign(() => refuse(), step)]);
  // With one time for all pages, a clock on a page is no difference.
  return openSite({ ...setup, exec: false, now: setup.now ?? Date.now() }, steps && Object.fromEntries(refusing));
}
