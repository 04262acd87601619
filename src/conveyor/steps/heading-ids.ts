// Ids for the headings of a page that was written in Markdown.

const HEADING = /<h([1-6])>(.*?)<\/h\1>/gs;
/** A heading that is more than plain English words. Bun's id for it is not GitHub's. */
const RICH_HEADING = /<h[1-6] id="[^"]*">(?![a-zA-Z\d]+(?: [a-zA-Z\d]+)*<\/h)/;
const NUMBERED_ID = /-\d+">/;
const HEADING_ID = /(<h[1-6]) id="[^"]*"/g;
const WRITTEN_ID = /<[a-z][^<>]*?\sid=(?:"([^"]*)"|'([^']*)'|([^\s>]+))/gi;
const CHOSEN_ID = /\s*(\{#([\p{L}\p{N}_][\p{L}\p{M}\p{N}_:.-]*)\})$/u;
/** A footnote's number is no part of the heading that it stands in. */
export const FOOTNOTE_REFERENCE = /<sup class="footnote-ref">.*?<\/sup>/g;

/** As GitHub makes them. */
function slugOf(heading: string): string {
  return heading
    .replace(FOOTNOTE_REFERENCE, "")
    .toLowerCase()
    .replace(/<[^>]*>|&#?\w+;|[^\p{L}\p{M}\p{N}_ \n-]/gu, "")
    .replace(/[ \n]/g, "-");
}

/** The ids that the page's own HTML has. */
export function writtenIds(html: string): Set<string> {
  if (!html.includes("id=")) return new Set();
  return new Set(Array.from(html.matchAll(WRITTEN_ID), ([, double, single, bare]) => double ?? single ?? bare ?? ""));
}

/** Returns a function that hands out each id once, and after that with a number added. */
export function uniqueIds(taken: Set<string>): (wanted: string) => string {
  const repeats = new Map<string, number>();
  return (wanted) => {
    let id = wanted;
    let count = repeats.get(wanted) ?? 0;
    while (taken.has(id)) id = `${wanted}-${++count}`;
    if (count > 0) repeats.set(wanted, count);
    taken.add(id);
    return id;
  };
}

/** Gives an id to each heading that has no attributes. `markdown` is what the HTML was made from. */
export function withHeadingIds(html: string, markdown: string): string {
  const claim = uniqueIds(writtenIds(html));
  // The ids that the author chose come first, so that no made-up one takes their place.
  const withChosen = !markdown.includes("{#")
    ? html
    : html.replace(HEADING, (heading, level: string, content: string) => {
        const [written, braces, id] = CHOSEN_ID.exec(content) ?? [];
        if (!written || !id || markdown.includes(`\\${braces}`)) return heading;
        return `<h${level} id="${claim(id)}">${content.slice(0, -written.length)}</h${level}>`;
      });
  return withChosen.replace(
    HEADING,
    (_, level: string, content: string) =>
      `<h${level} id="${claim(slugOf(content) || "section")}">${content}</h${level}>`,
  );
}

/** Bun numbers a repeated "Step" as `step-1`, even where another heading is "Step 1". */
function repeatsAnId(html: string): boolean {
  if (!NUMBERED_ID.test(html)) return false;
  const ids = html.match(/ id="[^"]*"/g) ?? [];
  return new Set(ids).size < ids.length;
}

/** Keeps the ids that Bun gave to the headings, if they are the ones that `withHeadingIds` would give. */
export function withCorrectedIds(html: string, markdown: string): string {
  return RICH_HEADING.test(html) || repeatsAnId(html) ? withHeadingIds(html.replace(HEADING_ID, "$1"), markdown) : html;
}
