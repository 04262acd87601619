// A gap is a pattern that answers 404. Written in front of other patterns, it keeps them away from its URLs.
import type { Position } from "../../base/problem.ts";
import type { Bytes } from "../../syntax/text/bytes.ts";
import { regexOf } from "../shared/urls.ts";
import type { Part, PatternRoute } from "../target.ts";

/** Gives the gap for one path. */
export function gapAt(path: Bytes, at: Position): PatternRoute {
  const parts = [path];
  const regex = regexOf(parts);
  return { parts, regex, prefix: path, status: 404, to: undefined, yieldsToFiles: true, isMinor: false, at };
}

/** Gives the gap for everything below a folder. */
export function gapBelow(folder: Bytes, at: Position): PatternRoute {
  const parts: Part[] = [folder, { wildcard: "rest" }];
  return { ...gapAt(folder, at), parts, regex: regexOf(parts) };
}
