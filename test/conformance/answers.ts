// Asks a server a case's requests and writes its answers as lines that are the same on every run and machine.
import type { Reply, Server } from "./client.ts";
import { bodyLines, type Exchange, escapeLine } from "./golden.ts";
import type { Site } from "./site.ts";

const CANNED = "< (canned text)";
const IGNORED_HEADERS = ["server", "date", "connection", "keep-alive", "transfer-encoding", "content-length"];
const TWENTY_YEARS = 20 * 365 * 86_400;

export async function ask(
  exchanges: Exchange[],
  site: Site,
  { port, send }: Server,
  from: "apache" | "htbake",
): Promise<string[][]> {
  const answers: string[][] = [];
  let etag = "";
  for (const { request, answer: recorded } of exchanges) {
    const headers = request.headers.map((header) =>
      header.replaceAll("{{etag}}", etag).replaceAll("{{backend}}", site.backEnd ?? ""),
    );
    const reply = await send({ ...request, headers });
    etag = reply.headers.get("etag") ?? etag;
    if (from === "htbake") dropTypeAddedByBun(reply, recorded);
    const canned = from === "apache" ? isCanned(reply, request.method) : recorded.includes(CANNED);
    answers.push(describe(reply, canned, site, port));
  }
  return answers;
}

function dropTypeAddedByBun({ headers }: Reply, recorded: string[]): void {
  const expectsType = recorded.some((line) => line.startsWith("< content-type:"));
  if (!expectsType && headers.get("content-type") === "application/octet-stream") headers.delete("content-type");
}

function isCanned({ status, headers, body }: Reply, method: string): boolean {
  if (headers.get("content-type") !== "text/html; charset=iso-8859-1") return false;
  return method === "HEAD" ? status >= 300 : /^<!DOCTYPE HTML PUBLIC [^>]+>\n<html><head>\n<title>\d{3} /.test(body);
}

function describe({ status, headers, body }: Reply, canned: boolean, site: Site, port: number): string[] {
  const boundary = headers.get("content-type")?.match(/^multipart\/byteranges; boundary=(.+)/)?.[1];
  function withPlaceholders(text: string): string {
    return (boundary ? text.replaceAll(boundary, "{{boundary}}") : text)
      .replaceAll(site.backEnd ?? "{{backend}}", "{{backend}}")
      .replaceAll(site.root, "{{site}}")
      .replaceAll(site.outside, "{{outside}}")
      .replace(new RegExp(`(?<=[:=]|Port )${port}\\b`, "g"), "{{port}}");
  }

  steadyExpiry(headers);
  // Apache lists methods in an order that changes with each start.
  const allow = headers.get("allow");
  if (allow)
    headers.set(
      "allow",
      allow
        .replace(/^TRACE,|,TRACE/, "")
        .split(",")
        .sort()
        .join(","),
    );
  if (headers.has("etag")) headers.set("etag", "(present)");
  if (canned) headers.delete("content-type");
  const headerLines = [...headers]
    .filter(([name]) => !IGNORED_HEADERS.includes(name))
    .map(([name, value]) => `< ${name}:${value && ` ${escapeLine(withPlaceholders(value))}`}`);
  return [`< ${status}`, ...headerLines.sort(), ...(canned ? [CANNED] : bodyLines(withPlaceholders(body)))];
}

/** A near Expires moves with the clock. A far or past one is fixed, and then max-age is what moves. */
function steadyExpiry(headers: Map<string, string>): void {
  const seconds = (Date.parse(headers.get("expires") ?? "") - Date.parse(headers.get("date") ?? "")) / 1000;
  // Rounded, because the clock may tick between the two headers.
  const offset = Math.round(seconds / 10) * 10;
  const cacheControl = headers.get("cache-control");
  if (offset >= 0 && offset < TWENTY_YEARS) {
    headers.set("expires", `(date + ${offset} seconds)`);
  } else if (cacheControl) {
    const steady = (whole: string, age: string): string =>
      Math.abs(Number(age) - seconds) < 5 ? "max-age=(until expires)" : whole;
    headers.set("cache-control", cacheControl.replace(/max-age=(\d+)/, steady));
  }
}

/** Lines only Apache sent start with "-", and lines only htbake sent with "+". */
function diff(expected: string[], actual: string[]): string[] {
  const lines: string[] = [];
  let next = 0;
  for (const line of expected) {
    const found = actual.indexOf(line, next);
    if (found < 0) {
      lines.push(`- ${line}`);
    } else {
      lines.push(...actual.slice(next, found).map((added) => `+ ${added}`), `  ${line}`);
      next = found + 1;
    }
  }
  return [...lines, ...actual.slice(next).map((added) => `+ ${added}`)];
}

/** A request and how its answer differs from Apache's, as text. Empty if it does not. */
export function differenceOf(source: string[], expected: string[], actual: string[]): string[] {
  if (Bun.deepEquals(expected, actual)) return [];
  return [Buffer.from([...source, ...diff(expected, actual)].join("\n"), "latin1").toString()];
}
