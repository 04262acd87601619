// Any server that hands out files, and a folder's index.html for the folder.
import type { Target } from "./target.ts";

export const plainFiles: Target = {
  title: "a plain file server",
  pageFolder: () => "",
  fileForBareUrl: (path) => `${path}/index.html`,
  emit: ({ routes }) => ({ files: {}, unsupported: routes, notes: [] }),
};
