// The origin to build at, which the site's own rules may insist on.
import type { Problem } from "../../base/problem.ts";
import type { Site } from "../../engine/site.ts";
import { findHome } from "../../engine/visitor.ts";
import { formatOrigin, type Origin } from "../../syntax/http/url.ts";
import type { RenderSettings } from "../render/renderer.ts";

export async function settleOrigin(
  site: Site,
  { origin, isOriginFixed }: RenderSettings,
): Promise<{ origin: Origin; problems: Problem[] }> {
  const home = await findHome(site, origin);
  const [from, to] = [formatOrigin(origin), formatOrigin(home)];
  if (from === to) return { origin, problems: [] };
  if (isOriginFixed && home.host !== origin.host) {
    const message = `the site redirects ${from} to ${to}`;
    return { origin, problems: [{ severity: "warning", message, hint: `build with --origin ${to}` }] };
  }
  const message = `building at the origin ${to}, where the site redirects ${from}`;
  return { origin: home, problems: [{ severity: "notice", message, hint: "--origin sets it" }] };
}
