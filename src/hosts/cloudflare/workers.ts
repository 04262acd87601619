// Cloudflare Workers with static assets. The host is told to leave `.html` URLs alone, so it finds nothing but files.

import { unescapePercent } from "../../syntax/http/escape.ts";
import { splitTarget } from "../../syntax/http/url.ts";
import type { Bytes } from "../../syntax/text/bytes.ts";
import { noteOn } from "../notes.ts";
import { isPlainPath } from "../shared/rule-files.ts";
import { shellWord } from "../shared/shell.ts";
import { strictPath } from "../shared/urls.ts";
import type { Emitted, Hosting, Target } from "../target.ts";
import { emitRules, FILE_LIMITS, type Product, supports } from "./rules.ts";
import { FOLDER, pageFolder, TITLE, wranglerFile } from "./workers-config.ts";
import { workersEdge } from "./workers-edge.ts";
import { lookupLines } from "./workers-lookups.ts";

function emit(hosting: Hosting): Emitted {
  const pages = hosting.pages();
  const fileUrls = new Map(pages.map(({ url, file }) => [url, strictPath(`/${file.slice(FOLDER.length)}`)]));
  const fileUrlOf = (url: Bytes): Bytes => {
    const file = url.replace(/\/$/, "/index.html");
    return fileUrls.get(url) ?? (isPlainPath(url) ? strictPath(unescapePercent(file)) : file);
  };
  const product: Product = {
    title: TITLE,
    folder: FOLDER,
    addressOf(url) {
      const strict = strictPath(unescapePercent(url));
      return fileUrls.get(url) === strict ? strict : url;
    },
    rewriteTarget(from, to) {
      const file = fileUrlOf(splitTarget(to).path);
      // The host drops a line from a splat to an index.html as a loop, which it is not here. A query changes no file.
      return from.endsWith("/*") && /\/index(?:.html)?$/.test(file) ? `${file}?fallback` : file;
    },
    lookups: (redirects) => lookupLines(hosting.base, fileUrls, redirects),
  };
  const { files, unsupported, notes, moved } = emitRules(product, hosting, pages);
  const respelled = noteOn(
    moved.map(({ url }) => url),
    {
      kind: "address",
      cause: `${TITLE} redirects a URL with punctuation such as "@" or "," to its percent-encoded spelling`,
      remedy: "none is needed: the old URLs still arrive",
    },
  );
  // Wrangler refuses to publish a file of this name until the folder has a list of files to ignore.
  if (pages.some(({ file }) => file.startsWith(`${FOLDER}_worker.js`))) files[`${FOLDER}.assetsignore`] = "";
  return { files: { ...files, "wrangler.json": wranglerFile() }, unsupported, notes: [...notes, ...respelled] };
}

export const workers: Target = {
  title: TITLE,
  pageFolder,
  fileForBareUrl: (path) => `${path}.html`,
  rules: { supports, hasLanguages: false },
  limits: FILE_LIMITS,
  emit,
  edge: workersEdge,
  deployCommand: (out) => `wrangler deploy --config ${shellWord(`${out.replace(/\/$/, "")}/wrangler.json`)}`,
};
