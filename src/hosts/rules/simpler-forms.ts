// Approximations of a form that a host does not support, made of whole names and a final splat.
import type { Bytes } from "../../syntax/text/bytes.ts";
import type { Form } from "./rules.ts";
import { isWild, type Piece, piece, type Shape } from "./shapes.ts";

/** Past the last byte, so that one character can stand for each wildcard in a text. */
const FIRST_MARK = 0x100;
const MARKS = /[^\0-\xff]/g;
const DIGITS = [..."0123456789"];

/** A form as two texts, in which each wildcard is a mark. */
class MarkedForm {
  constructor(
    readonly from: string,
    readonly to: string,
    private readonly wildcards: Piece[],
  ) {}

  static of({ from, to = [] }: Form): MarkedForm {
    // What matches no text, such as a lookahead, has no part in a URL.
    const wildcards = from.filter((each) => isWild(each) && each.text !== "");
    const write = (shape: Shape): string =>
      shape
        .map((each) =>
          wildcards.includes(each) ? String.fromCharCode(FIRST_MARK + wildcards.indexOf(each)) : each.text,
        )
        .join("");
    return new MarkedForm(write(from), write(to), wildcards);
  }

  wildcardOf(mark: string): Piece | undefined {
    return this.wildcards[mark.charCodeAt(0) - FIRST_MARK];
  }

  sampleOf(text: string): Bytes {
    return text.replace(MARKS, (mark) => this.wildcardOf(mark)?.text ?? "");
  }

  /** With one wildcard, after `lead`, for a stretch of the path. Undefined if the target takes that stretch apart. */
  merge(stretch: string, kind: "name" | "rest", lead = ""): MarkedForm | undefined {
    const mark = lead + String.fromCharCode(FIRST_MARK + this.wildcards.length);
    const to = this.to.replaceAll(stretch, mark);
    if (stretch.match(MARKS)?.some((old) => to.includes(old))) return undefined;
    const merged = piece(kind, this.sampleOf(stretch).slice(lead.length));
    return new MarkedForm(this.from.replace(stretch, mark), to, [...this.wildcards, merged]);
  }

  /** With a whole name for each name that has a wildcard in it, up to `end`. */
  withNames(end: number): MarkedForm | undefined {
    const names = this.from.slice(0, end).split("/");
    return names
      .filter((name) => name.match(MARKS))
      .reduce<MarkedForm | undefined>((marked, name) => marked?.merge(name, "name"), this);
  }

  toForm(): Form {
    const read = (text: string): Shape =>
      text.split(/([^\0-\xff])/).flatMap((word) => (word === "" ? [] : (this.wildcardOf(word) ?? piece("text", word))));
    return { from: read(this.from), to: read(this.to), isNarrowed: false };
  }
}

/**
 * Ways to write a form, the closest first. Each is a list of forms whose samples the rule should match, though they
 * match other URLs too.
 */
export function simplerForms(form: Form): Form[][] {
  const marked = MarkedForm.of(form);
  const { from } = marked;
  const first = from.search(MARKS);
  if (first === -1) return [];
  const lastName = from.lastIndexOf("/", from.length - 2) + 1;
  const inLastName = from.slice(lastName).search(MARKS);
  const splatAt = (start: number): MarkedForm | undefined =>
    marked.withNames(from.lastIndexOf("/", start))?.merge(from.slice(start), "rest");
  const splat = inLastName === -1 ? undefined : splatAt(lastName + inLastName);
  const isOpen = [...from.slice(lastName)].some((mark) => marked.wildcardOf(mark)?.kind === "rest");
  const named = marked.withNames(from.length);
  // A number, such as a version, is told from other names by its first digit.
  const isNumber = /^7/.test(marked.wildcardOf(from.charAt(first))?.text ?? "");
  const byDigit = isNumber ? DIGITS.map((digit) => marked.merge(from.slice(first), "rest", digit)) : [];
  const ways = [...(isOpen ? [[splat], [named]] : [[named], [splat]]), [splatAt(first)], byDigit];
  return [[form], ...ways.map((way) => way.flatMap((each) => each?.toForm() ?? []))].filter((way) => way.length > 0);
}
