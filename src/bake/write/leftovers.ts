// Files in the output folder that htbake has no record of writing, and so leaves there.
import { withoutExtension } from "../../base/paths.ts";
import type { Problem } from "../../base/problem.ts";
import { unescapePercent } from "../../syntax/http/escape.ts";
import type { Bytes } from "../../syntax/text/bytes.ts";
import type { Page } from "../page.ts";

const MOST_NAMED = 3;

function listed(paths: Bytes[]): Bytes {
  const rest = paths.length - MOST_NAMED;
  return paths.slice(0, MOST_NAMED).join(", ") + (rest > 0 ? ` and ${rest} more` : "");
}

/** The paths that a build may have written these pages to, before a rule came to keep visitors from them. */
function pathsOfGuarded(pages: Page[], pageFolder: Bytes): Set<Bytes> {
  const guarded = pages.filter(
    ({ kind, url, summary: { withheld, status } }) =>
      // No build writes a dot-file, and an output often has its own, such as .gitignore.
      (withheld || (status === 410 && kind === "file")) && !/\/\.(?!well-known\/)/.test(url),
  );
  return new Set(
    guarded.flatMap(({ url }) => {
      const path = pageFolder + unescapePercent(url).slice(1);
      if (url.endsWith("/")) return `${path}index.html`;
      return [path, `${path}.html`, `${path}/index.html`, `${withoutExtension(path)}.html`];
    }),
  );
}

/** `pageFolder` is where in the output the pages go. */
export function describeLeftovers(foreign: Bytes[], pages: Page[], pageFolder: Bytes): Problem[] {
  if (foreign.length === 0) return [];
  const paths = pathsOfGuarded(pages, pageFolder);
  const { guarded, others } = Object.groupBy(foreign, (path) => (paths.has(path) ? "guarded" : "others"));
  const problems: Problem[] = [];
  if (guarded) {
    const message = `the output still holds files that are now private: ${listed(guarded)}`;
    const hint = "htbake has no record of writing them, so delete them yourself or use --clean";
    problems.push({ severity: "warning", topic: "private", message, hint });
  }
  if (others) {
    const message = `kept files in the output that htbake did not write: ${listed(others)}`;
    problems.push({ severity: "notice", message, hint: "--clean removes them" });
  }
  return problems;
}
