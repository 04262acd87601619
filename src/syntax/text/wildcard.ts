import { type Bytes, lower } from "./bytes.ts";

export interface WildcardOptions {
  ignoreCase?: boolean;
  /** Wildcards do not match "/". */
  pathname?: boolean;
}

/** A star, or a test for one character. */
type Step = "*" | ((char: Bytes) => boolean);

/** A bracket class, whose first member may be "]", or one character with its backslash. */
const PIECE = /\[([!^]|(?![!^]))((?:\\.|[^\\])(?:\\.|[^\\\]])*)\]|\\?(.)/gs;
const MEMBER = /\\?(.)(?:-\\?(.))?/gs;

export function hasWildcard(text: Bytes): boolean {
  const unescaped = text.replace(/\\./gs, "_");
  const bracket = unescaped.indexOf("[");
  return /[*?]/.test(unescaped) || (bracket >= 0 && unescaped.includes("]", bracket));
}

function parseSteps(pattern: Bytes, ignoreCase: boolean): Step[] {
  const fold = (char: Bytes): Bytes => (ignoreCase ? lower(char) : char);
  return Array.from(pattern.matchAll(PIECE), ([piece, negation, members, literal = ""]): Step => {
    if (piece === "*") return "*";
    if (piece === "?") return () => true;
    if (members === undefined) return (char) => fold(char) === fold(literal);
    const ranges = Array.from(members.matchAll(MEMBER), ([, from = "", to = from]) => ({ from, to }));
    return (char) =>
      ranges.some(
        ({ from, to }) => (from <= char && char <= to) || (fold(from) <= fold(char) && fold(char) <= fold(to)),
      ) === !negation;
  });
}

/** Only the latest star is ever tried again, so the work is at most steps × characters. */
function matches(steps: Step[], subject: Bytes): boolean {
  let next = 0;
  let afterStar = -1;
  let starEnd = 0;
  for (let at = 0; at < subject.length; ) {
    const step = steps[next];
    if (step === "*") {
      afterStar = ++next;
      starEnd = at;
    } else if (step?.(subject.charAt(at))) {
      next++;
      at++;
    } else if (afterStar >= 0) {
      next = afterStar;
      at = ++starEnd;
    } else {
      return false;
    }
  }
  while (steps[next] === "*") next++;
  return next === steps.length;
}

/** A shell pattern: `*`, `?`, `[a-z]`, `[!x]`, `[^x]` and backslash. A bracket that is never closed is literal. */
export function compileWildcard(pattern: Bytes, options: WildcardOptions = {}): (subject: Bytes) => boolean {
  const { ignoreCase = false, pathname = false } = options;
  const start = ignoreCase ? "" : (/^[^*?[\\]*/.exec(pattern)?.[0] ?? "");
  if (!pathname) {
    const steps = parseSteps(pattern, ignoreCase);
    return (subject) => subject.startsWith(start) && matches(steps, subject);
  }
  const segments = pattern
    .replace(/\\./gs, (pair) => (pair === "\\/" ? "/" : pair))
    .split("/")
    .map((segment) => parseSteps(segment, ignoreCase));
  return (subject) => {
    if (!subject.startsWith(start)) return false;
    const names = subject.split("/");
    return names.length === segments.length && segments.every((steps, index) => matches(steps, names[index] ?? ""));
  };
}
