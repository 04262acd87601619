// The text of a rule, for the report to show beside the URLs that it answers.
import { isAbsolute } from "node:path";
import { excerptOf } from "../../base/problem.ts";
import { Reads } from "../../base/reads.ts";
import type { Site } from "../../engine/site.ts";
import { type Bytes, fromText, toText } from "../../syntax/text/bytes.ts";

export interface Quote {
  /** The number of the first line. */
  line: number;
  text: string[];
}

export type Quoter = (file: string, line: number) => Quote | undefined;

const MOST_LINES_AROUND = 8;
const MOST_LINE_BYTES = 1000;

/** A rule is quoted with the conditions above it and the lines that continue it. */
export function quoterFor({ root, disk }: Site): Quoter {
  const reads = new Reads(disk);
  const files = new Map<string, Bytes[]>();
  const linesOf = (file: string): Bytes[] => {
    const path = isAbsolute(file) ? fromText(file) : `${root}/${fromText(file)}`;
    return reads.stat(path).kind === "file" ? reads.read(path).split(/\r?\n/) : [];
  };
  return (file, line) => {
    const lines = files.getOrInsertComputed(file, linesOf);
    if (line > lines.length) return undefined;
    let [first, last] = [line, line];
    while (line - first < MOST_LINES_AROUND && /^\s*RewriteCond\s/i.test(lines[first - 2] ?? "")) first--;
    while (last - line < MOST_LINES_AROUND && lines[last - 1]?.endsWith("\\")) last++;
    const shown = lines.slice(first - 1, last).map((text) => (text.length > MOST_LINE_BYTES ? excerptOf(text) : text));
    return { line: first, text: shown.map((text) => toText(text).trim()) };
  };
}
