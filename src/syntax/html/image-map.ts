// A server-side image map: a line for each area, with where it leads.
import { type Bytes, lower } from "../text/bytes.ts";
import { readSavedText } from "../text/saved-text.ts";

export type Point = readonly [x: number, y: number];

export interface MapDirective {
  kind: "directive";
  /** In lower case: `base`, `default` or a shape. */
  name: Bytes;
  value: Bytes;
  /** What a menu calls it. */
  text: Bytes | undefined;
  points: Point[];
}

export type MapLine = { line: number } & (
  | MapDirective
  | { kind: "comment"; text: Bytes }
  | { kind: "blank" }
  | { kind: "incomplete" }
);

const FIELDS = /^([^ \t]+)[ \t]+([^ \t]+)[ \t]*(?:"([^"]*)"?)?(.*)$/s;
const POINT = /[ \t]*(\d+)(?:,[ \t]*|[ \t]+,?[ \t]*)(\d+)/gy;

function parseLine(text: Bytes, line: number): MapLine {
  if (text === "") return { kind: "blank", line };
  if (text.startsWith("#")) return { kind: "comment", text: text.slice(1), line };
  const [, name, value, before, rest = ""] = FIELDS.exec(text) ?? [];
  if (!name || !value) return { kind: "incomplete", line };
  const pairs = [...rest.matchAll(POINT)];
  const after = /^[ \t]*"([^"]*)/.exec(rest.slice(pairs.reduce((length, [pair]) => length + pair.length, 0)))?.[1];
  const points = pairs.map(([, x, y]): Point => [Number(x), Number(y)]);
  return { kind: "directive", name: lower(name), value, text: before ?? after, points, line };
}

/** A backslash at the end of a line joins the next one to it. */
export function parseImageMap(content: Bytes): MapLine[] {
  let next = 1;
  return (readSavedText(content).match(/(?:\\\n|[^\n])+\n?|\n/g) ?? []).map((written) => {
    const line = next;
    next += written.split("\n").length - 1;
    const joined = written.replaceAll("\\\n", "");
    return parseLine(/[^ \t\n](?:.*[^ \t\n])?/s.exec(joined)?.[0] ?? "", line);
  });
}
