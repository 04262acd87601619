import { messageOf, PlacedError } from "../../base/problem.ts";
import type { Bytes } from "../../syntax/text/bytes.ts";
import { fromText } from "../../syntax/text/bytes.ts";
import { firstBadLine, parseToml } from "./data-formats.ts";

export interface FrontMatter {
  data: Record<string, unknown>;
  body: string;
  /** How many lines of the file come before the body. */
  lines: number;
}

const BLOCK = /^---[ \t\xa0]*(?:\r\n?|\n)((?:.*(?:\r\n?|\n))*?)(?:---|\.\.\.)[ \t\xa0]*(?:\r\n?|\n|$)/;
const PASTED = /^[\w-]+:\xa0|^\xa0|^[\w-]+: +[“‘].*:|^layout: +[“‘]/m;
/** Below blank lines, only a first `name:` tells front matter from a rule. */
const BLANKS_ABOVE = /^\s+(?=---[ \t]*[\r\n]+[\w-]+:)/;

const TOML_BLOCK = /^\+\+\+[ \t]*\r?\n((?:.*\r?\n)*?)\+\+\+[ \t]*(?:\r?\n|$)/;

function splitToml([block, toml = ""]: RegExpExecArray, text: string, file: Bytes): FrontMatter {
  try {
    const data = parseToml(toml);
    return { data, body: text.slice(block.length), lines: toml.split("\n").length + 1 };
  } catch (error) {
    const hint = 'between "+++" lines, write TOML: title = "Hello"';
    throw new PlacedError(`bad front matter: ${fromText(messageOf(error))}`, { file, line: 1, source: "+++" }, hint);
  }
}

/** Splits off the YAML between two `---` lines at the very top, or the TOML between two `+++` lines. */
export function splitFrontMatter(saved: string, file: Bytes): FrontMatter {
  if (!/^[\s+-]/.test(saved)) return { data: {}, body: saved, lines: 0 };
  const toml = saved.startsWith("+++") && TOML_BLOCK.exec(saved);
  if (toml) return splitToml(toml, saved, file);
  const blanks = BLANKS_ABOVE.exec(saved)?.[0] ?? "";
  const above = blanks.split("\n").length - 1;
  const text = saved.slice(blanks.length);
  const found = text.startsWith("---") ? BLOCK.exec(text) : null;
  if (!found) return { data: {}, body: saved, lines: 0 };
  const yaml = (found[1] ?? "").replace(/\r\n?/g, "\n");
  const lines = yaml.split("\n");
  const errorAt = (index: number, message: string, hint?: string): PlacedError =>
    new PlacedError(
      `bad front matter: ${fromText(message)}`,
      { file, line: above + index + 2, source: fromText(lines[index] ?? "") },
      hint,
    );
  const pasted = PASTED.test(yaml) ? lines.findIndex((line) => PASTED.test(line)) : -1;
  if (pasted !== -1) throw errorAt(pasted, "a no-break space or a curly quote", "retype it as a plain one");

  let data: unknown;
  try {
    data = Bun.YAML.parse(yaml) ?? {};
  } catch (error) {
    throw errorAt(
      firstBadLine(yaml, Bun.YAML.parse),
      messageOf(error),
      'quote values that hold ": ", and indent with spaces',
    );
  }
  if (typeof data !== "object" || Array.isArray(data)) throw errorAt(0, 'it must be "name: value" lines');
  return { data: data as Record<string, unknown>, body: text.slice(found[0].length), lines: above + lines.length + 1 };
}
