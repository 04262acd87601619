import type { Bytes } from "../text/bytes.ts";

export function percent(char: string): string {
  return `%${char.charCodeAt(0).toString(16).padStart(2, "0")}`;
}

/** A path as it may stand in a URL. Apache writes the hex digits in lower case. */
export function escapePath(path: Bytes): Bytes {
  return /[^\w./-]/.test(path) ? path.replace(/[^\w$\-.+!*'(),:;@&=/~]/g, percent) : path;
}

/** The same as a back end gets it, with the hex digits in upper case. */
export function escapeCanonically(path: Bytes): Bytes {
  return escapePath(path).replace(/%../g, (code) => code.toUpperCase());
}

/** One name of a path. */
export function escapeSegment(name: Bytes): Bytes {
  return name.replace(/[^\w$\-.+!*'(),:@&=~]/g, percent);
}

/** A value as a form sends it. */
export function escapeForm(value: Bytes): Bytes {
  return value.replace(/[^\w.\-* ]/g, percent).replaceAll(" ", "+");
}

/** Decodes each well-formed `%XX` and leaves the rest. */
export function unescapePercent(text: Bytes): Bytes {
  if (!text.includes("%")) return text;
  return text.replace(/%([0-9a-f]{2})/gi, (_, hex: string) => String.fromCharCode(Number.parseInt(hex, 16)));
}

const ENTITIES: Record<string, string> = { "<": "&lt;", ">": "&gt;", "&": "&amp;", '"': "&quot;" };

/** Safe in element content and in a double-quoted attribute. */
export function escapeHtml(text: string): string {
  return text.replace(/[<>&"]/g, (char) => ENTITIES[char] ?? char);
}

/** Puts a backslash before each character that a shell would act on. */
export function escapeShell(text: Bytes): Bytes {
  return text.replace(/[&;`'"|*?~<>^()[\]{}$\\\n]/g, "\\$&");
}

export function escapeRegex(text: string): string {
  return text.replace(/[\\^$.*+?()[\]{}|]/g, "\\$&");
}

/** Fills in `$0` to `$9`. A backslash makes the next character plain. */
export function substituteGroups(template: Bytes, groups: (Bytes | undefined)[]): Bytes {
  return template.replace(/\\(.)|\$(\d)/gs, (_, plain?: Bytes, group?: string) => plain ?? groups[Number(group)] ?? "");
}
