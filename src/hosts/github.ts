import type { Target } from "./target.ts";

export const github: Target = {
  title: "GitHub Pages",
  // It puts the whole output under /REPO by itself.
  pageFolder: () => "",
  fileForBareUrl: (path) => `${path}.html`,
  // It would offer c.php as a download, and finds c.php.html for that URL.
  needsHtmlNames: true,
  limits: { totalBytes: 1024 ** 3 },
  emit: ({ routes }) => ({ files: { ".nojekyll": "" }, unsupported: routes, notes: [] }),
};
