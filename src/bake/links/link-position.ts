// Finds where a link is written: in the page's source, or in something that went into the page.
import { nameOf, withoutExtension } from "../../base/paths.ts";
import { type Position, positionAt } from "../../base/problem.ts";
import type { Reads } from "../../base/reads.ts";
import { escapePath, escapeRegex } from "../../syntax/http/escape.ts";
import { splitTarget } from "../../syntax/http/url.ts";
import type { Bytes } from "../../syntax/text/bytes.ts";
import type { Page } from "../page.ts";

const MOST_SEARCHED_BYTES = 16 * 1024 * 1024;
const MOST_KEPT_FILES = 64;
const BEFORE_LINK = `(?<=["'(=\\s,<])`;
const AFTER_LINK = `(?=["')\\s>,]|$)`;
/** Most links hold nothing that could end one or be escaped, so an index of such words finds them. */
const WORD = `[^"'()=\\s,<>&]+`;
const WORDS = new RegExp(BEFORE_LINK + WORD + AFTER_LINK, "g");
const ONE_WORD = new RegExp(`^${WORD}$`);

/** A file that may be searched for thousands of links. */
class Source {
  private readonly words = new Map<Bytes, [line: number, column: number]>();
  private readonly lines: Bytes[];

  constructor(
    private readonly file: Bytes,
    private readonly text: Bytes,
  ) {
    this.lines = text.split("\n");
    this.lines.forEach((content, line) => {
      // The line break in front lets a word at the start of a line count.
      for (const { 0: word, index } of `\n${content}`.matchAll(WORDS)) this.words.getOrInsert(word, [line, index - 1]);
    });
  }

  findWord(word: Bytes): Position | undefined {
    const [line, column = 0] = this.words.get(word) ?? [];
    return line === undefined ? undefined : positionAt(this.file, this.lines[line] as Bytes, column, line + 1);
  }

  find(pattern: RegExp): Position | undefined {
    const offset = this.text.search(pattern);
    return offset === -1 ? undefined : positionAt(this.file, this.text, offset);
  }
}

export interface WrittenLink {
  at: Position | undefined;
  /** As its author typed it. */
  written: Bytes;
}

/** How a Markdown file may have spelled a link that its page has. */
function markdownSpellings({ url, source = "" }: Page, link: Bytes): Bytes[] {
  if (!/\.(?:md|markdown)$/i.test(source)) return [];
  const isCleanUrl = url.endsWith(`/${escapePath(withoutExtension(nameOf(source)))}/`);
  const own = isCleanUrl && link.startsWith("../") ? link.slice("../".length) || "./" : link;
  return [own, ...[".md", "/index.md"].map((ending) => own.replace(/(?:\.html|\/)(?=[?#]|$)/, ending))];
}

export function linkLocator(reads: Reads): (page: Page, link: Bytes) => WrittenLink {
  const sources = new Map<Bytes, Source>();
  const search = (files: Bytes[], find: (source: Source) => Position | undefined): Position | undefined => {
    if (sources.size > MOST_KEPT_FILES + files.length) sources.clear();
    for (const file of files) {
      const position = find(sources.getOrInsertComputed(file, () => new Source(file, reads.read(file))));
      if (position) return position;
    }
    return undefined;
  };
  const searchPattern = (files: Bytes[], source: string): Position | undefined => {
    const pattern = new RegExp(source);
    return search(files, (each) => each.find(pattern));
  };
  return (page, link) => {
    const files = filesOf(reads, page);
    const own = files.filter((file) => file === page.source);
    for (const written of markdownSpellings(page, link)) {
      const at = search(own, (source) => source.findWord(written));
      if (at) return { at, written };
    }
    const whole = ONE_WORD.test(link)
      ? search(files, (source) => source.findWord(link))
      : searchPattern(files, BEFORE_LINK + escapeRegex(link).replaceAll("&", "&(?:amp;)?") + AFTER_LINK);
    const found = whole ?? searchPattern(files, lastNamePattern(link));
    return { at: found ?? (page.source === undefined ? undefined : { file: page.source }), written: link };
  };
}

/** The start of a link may come from a variable, and its ".html" may be written as ".md". */
function lastNamePattern(link: Bytes): string {
  const name = /[^/]+\/?$/.exec(splitTarget(link).path)?.[0] ?? link;
  return `(?<![\\w.-])${escapeRegex(name).replace(/\\\.html$/, "\\.(?:html|md)")}(?![\\w.-])`;
}

function filesOf(reads: Reads, { source, summary: { included, dependencies } }: Page): Bytes[] {
  const others = dependencies.map(([path]) => path).filter((path) => !path.includes("/.") && !path.endsWith("/"));
  return [...new Set([source ?? [], included, others].flat())].filter((file) => {
    const { kind, size } = reads.disk.look(file);
    return kind === "file" && size < MOST_SEARCHED_BYTES;
  });
}
