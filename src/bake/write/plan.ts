// Gives each page its place in the output.
import type { Site } from "../../engine/site.ts";
import type { Job, Page } from "../page.ts";
import type { ErrorPage } from "../render/error-pages.ts";
import { Claims } from "./claims.ts";

/** A folder's page is worth more than a file that happens to be called index.html. */
const PRECEDENCE: Job["kind"][] = ["folder", "file", "route", "link", "logged"];

export interface Placement {
  claims: Claims;
  /** Pages whose output path holds something else. */
  displaced: Set<Page>;
}

export function placePages(site: Site, pages: Page[], errorPages: ErrorPage[]): Placement {
  const claims = new Claims((path) => site.disk.short(path));
  const displaced = new Set<Page>();
  const place = (page: Page, url = page.url, isOptional = false): void => {
    const { output, digest, staged, source } = page;
    if (output === undefined || digest === undefined) return;
    if (!claims.add({ output, digest, staged, url, source, isOptional })) displaced.add(page);
  };

  for (const { page, status, isGenerated } of errorPages)
    if (!isGenerated) place(page, `the ErrorDocument for ${status}`);
  for (const kind of PRECEDENCE)
    for (const page of pages) if (page.kind === kind) place(page, page.url, kind === "logged");
  for (const { page, isGenerated } of errorPages) if (isGenerated) place(page, page.url, true);
  return { claims, displaced };
}
