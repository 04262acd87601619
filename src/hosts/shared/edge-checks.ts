// What the hosts of an edge function ask of it and of its files.
import { type Bytes, fromText, toBuffer, toText } from "../../syntax/text/bytes.ts";
import { checkLimit, type Note, noteOn } from "../notes.ts";
import type { EdgeHosting } from "../target.ts";
import { browserPath } from "./urls.ts";

/** Hosts name files in Unicode, and their tools take a backslash for a slash. */
export function isPortablePath(path: Bytes): boolean {
  return !/[\0-\x1f\x7f\\]/.test(path) && fromText(toText(path)) === path;
}

/** Whether a path is its own URL. The emulators of Netlify and Vercel find no other file, so the hosts may not either. */
export function needsNoEncoding(path: Bytes): boolean {
  return browserPath(path) === path && !/[|^[\]]/.test(path);
}

export function gzippedSize(code: Bytes): number {
  return Bun.gzipSync(toBuffer(code)).length;
}

/** An error, if the function is larger than `mebibytes`. `measure` says how the host counts. */
export function checkFunctionSize(host: string, bytes: number, mebibytes: number, measure: string): Note[] {
  const remedy = "leave folders or rewrite maps out with --ignore, or use another --target";
  return checkLimit(host, Math.ceil(bytes / 1024), mebibytes * 1024, `KiB ${measure}`, remedy);
}

/** The host would apply the site's own `_redirects` to the function's requests for files, so it never gets them. */
export function noteOwnFiles(host: string, { base, ownFile }: EdgeHosting): Note[] {
  const noteIfOwn = (name: Bytes, note: Omit<Note, "urls">): Note[] =>
    noteOn(ownFile(name) === "" ? [] : [base + name], { ...note, severity: "warning" });
  return [
    ...noteIfOwn("_redirects", {
      kind: "rule",
      cause: `the function answers before ${host} reads the site's own _redirects, so its lines will not apply`,
      remedy: "write them as Redirect or RewriteRule in .htaccess",
    }),
    ...noteIfOwn("_headers", {
      kind: "header",
      cause: `${host} applies the site's own _headers only to files that do not run the function`,
      remedy: "write them as Header in .htaccess",
    }),
  ];
}
