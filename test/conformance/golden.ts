// Reads and writes the golden files that README.md describes. Every string holds one character per byte.
import { isUtf8 } from "node:buffer";
import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";

const CASES = join(import.meta.dir, "cases");
const REQUESTS_MARK = "-- requests --\n";

export interface Entry {
  path: string;
  content: string;
  linkTarget?: string;
  executable: boolean;
  mtime?: Date;
}

export interface Request {
  method: string;
  url: string;
  headers: string[];
  body: string;
}

export interface Exchange {
  /** The request and the comments above it, as written. */
  source: string[];
  request: Request;
  /** The recorded lines, each starting with "<". */
  answer: string[];
}

export interface Case {
  name: string;
  /** Everything above the requests, as written. */
  preamble: string;
  modules: string[];
  entries: Entry[];
  exchanges: Exchange[];
}

export function caseNames(): string[] {
  return [...new Bun.Glob("**/*.txt").scanSync(CASES)].map((file) => file.replace(/\.txt$/, "")).sort();
}

export function readCase(name: string): Case {
  const [preamble, requests] = readFileSync(join(CASES, `${name}.txt`), "latin1").split(REQUESTS_MARK);
  if (!preamble || !requests) throw new Error(`${name} needs a description and a "${REQUESTS_MARK.trim()}" part`);
  const [description = "", ...parts] = preamble.split(/^-- (.+) --\n/m);
  const entries: Entry[] = [];
  for (let i = 0; i < parts.length; i += 2) entries.push(parseEntry(parts[i] ?? "", parts[i + 1] ?? ""));
  const modules = description.match(/^modules: (.+)$/m)?.[1]?.split(" ") ?? [];
  return { name, preamble, modules, entries, exchanges: parseExchanges(requests) };
}

export function writeCase({ name, preamble, exchanges }: Case): void {
  const blocks = exchanges.map(({ source, answer }) => `${[...source, ...answer].join("\n")}\n`);
  writeFileSync(join(CASES, `${name}.txt`), preamble + REQUESTS_MARK + blocks.join("\n"), "latin1");
}

function parseEntry(title: string, text: string): Entry {
  const [, path = "", linkTarget, marks] = title.match(/^(.+?)(?: -> (.+?))?(?: \((.+)\))?$/) ?? [];
  const entry: Entry = { path: unescapeBytes(path), linkTarget, content: text, executable: false };
  for (const mark of marks?.split(", ") ?? []) {
    const [name, value = ""] = mark.split("=");
    if (name === "executable") entry.executable = true;
    else if (name === "no-newline") entry.content = entry.content.replace(/\n$/, "");
    else if (name === "escaped") entry.content = unescapeBytes(entry.content);
    else if (name === "size") entry.content = entry.content.padEnd(Number(value), ".");
    else if (name === "mtime") entry.mtime = new Date(value);
    else throw new Error(`unknown mark "${mark}" on ${path}`);
  }
  return entry;
}

function parseExchanges(text: string): Exchange[] {
  const exchanges: Exchange[] = [];
  let comments: string[] = [];
  for (const line of text.split("\n").filter(Boolean)) {
    const last = exchanges.at(-1);
    const [, method, url] = line.match(/^([A-Z]+) (\S+)$/) ?? [];
    if (method && url) {
      const request = { method, url: unescapeBytes(url), headers: [], body: "" };
      exchanges.push({ source: [...comments, line], request, answer: [] });
      comments = [];
    } else if (line.startsWith("#")) {
      comments.push(line);
    } else if (last && line.startsWith("<")) {
      last.answer.push(line);
    } else if (last && line.startsWith(">")) {
      last.source.push(line);
      if (line.startsWith(">|")) last.request.body += unescapeBytes(`${line.slice(3)}\n`);
      else last.request.headers.push(unescapeBytes(line.slice(2)));
    } else {
      throw new Error(`neither a request nor an answer: ${line}`);
    }
  }
  return exchanges;
}

/** `\xNN` is a byte, and a backslash at the end of a line removes the newline. */
function unescapeBytes(text: string): string {
  return text.replace(/\\(?:x([0-9a-f]{2})|\n)/gi, (_, hex) => (hex ? String.fromCharCode(parseInt(hex, 16)) : ""));
}

/** Escapes what an editor would hide or damage, and backslashes that would read as escapes. */
export function escapeLine(line: string): string {
  const asHex = (byte: string): string => `\\x${byte.charCodeAt(0).toString(16).padStart(2, "0")}`;
  const visible = line.replace(/\\(?=x|$)|[\0-\x08\x0a-\x1f\x7f]|[ \t]$/g, asHex);
  return isUtf8(Buffer.from(line, "latin1")) ? visible : visible.replace(/[\x80-\xff]/g, asHex);
}

export function bodyLines(body: string): string[] {
  const lines = body.split("\n").map(escapeLine);
  const unfinished = lines.pop();
  if (unfinished) lines.push(`${unfinished}\\`);
  return lines.map((line) => (line ? `<| ${line}` : "<|"));
}
