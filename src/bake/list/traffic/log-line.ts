// One line of an access log in Apache's common or combined format, with or without a virtual host in front.

import { targetOf } from "../../../syntax/http/url.ts";
import type { Bytes } from "../../../syntax/text/bytes.ts";

/** A user's name may hold spaces and brackets, but Apache escapes its quotes. What follows the size is not read. */
const LINE =
  /[^\s"]+ [^\n]{3,512}? \[\d\d\/\w{3}\/\d{4}(?::\d\d){3} [+-]\d{4}\] "([^"\\\n]*(?:\\[^\n][^"\\\n]*)*)" (\d{3}) [\d-]/y;
const GET = /^GET ((?:\/|https?:\/\/)[^ ]*)(?: HTTP\/[\d.]+)?$/;
/** Nearly every line is of this form, which one match reads. */
const USUAL_HIT =
  /[^\n"[]{5,512} \[\d\d\/\w{3}\/\d{4}:\d\d:\d\d:\d\d [+-]\d{4}\] "GET (\/[^ "\\\n]*) HTTP\/[\d.]+" [23]\d\d [\d-]/y;
const CONTROLS: Record<string, string> = { b: "\b", n: "\n", r: "\r", t: "\t", v: "\v" };

function unescapeLogged(text: Bytes): Bytes {
  return text.replace(/\\(?:x([\da-f]{2})|(.))/gis, (_, hex: string | undefined, char: string) =>
    hex ? String.fromCharCode(Number.parseInt(hex, 16)) : (CONTROLS[char] ?? char),
  );
}

/**
 * Reads the line that starts at `start`. Gives the path and query of a GET that got 2xx or 3xx, false for any other
 * request, and undefined for a line that is not a log's.
 */
export function parseLogLine(text: Bytes, start: number): Bytes | false | undefined {
  USUAL_HIT.lastIndex = start;
  const usual = USUAL_HIT.exec(text);
  if (usual) return usual[1];
  LINE.lastIndex = start;
  const fields = LINE.exec(text);
  if (!fields) return undefined;
  const kind = (fields[2] as string)[0];
  const logged = kind === "2" || kind === "3" ? GET.exec(fields[1] as string)?.[1] : undefined;
  if (logged === undefined) return false;
  const target = logged.includes("\\") ? unescapeLogged(logged) : logged;
  return target[0] === "/" ? target : targetOf(target);
}
