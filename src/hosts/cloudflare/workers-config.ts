// The `wrangler.json` of Cloudflare Workers, which lies beside the folder of files.
import type { Bytes } from "../../syntax/text/bytes.ts";
import { folderOfBase } from "../shared/urls.ts";

export const TITLE = "Cloudflare Workers";
export const FOLDER = "public/";
export const SCRIPT = "worker.js";

export function pageFolder(base: Bytes): Bytes {
  return FOLDER + folderOfBase(base);
}

/** `workerFirst` says which requests run the function even if there is a file. Without it there is no function. */
export function wranglerFile(workerFirst?: Bytes[] | true): Bytes {
  const config = {
    name: "site",
    compatibility_date: "2026-04-01",
    // The function is one finished module.
    ...(workerFirst && { main: SCRIPT, no_bundle: true, find_additional_modules: false }),
    assets: {
      directory: FOLDER.slice(0, -1),
      html_handling: "none",
      // With "404-page" the host would answer for a missing file itself, and the function would never see it.
      not_found_handling: workerFirst ? "none" : "404-page",
      ...(workerFirst && { binding: "ASSETS", run_worker_first: workerFirst }),
    },
  };
  return `${JSON.stringify(config, undefined, 2)}\n`;
}
