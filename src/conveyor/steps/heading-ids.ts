// Ids for the headings of a page that was written in Markdown.

const HEADING = /<h([1-6])>(.*?)<\/h\1>/sy;
/** The id of a heading, and its text if that is plain English words. */
const ID_AND_WORDS = /<h[1-6] id="([^"]*)">([a-zA-Z\d]+(?: [a-zA-Z\d]+)*(?=<\/h))?/y;
const HEADING_ID = /(<h[1-6]) id="[^"]*"/g;
const WRITTEN_ID = /<[a-z][^<>]*?\sid=(?:"([^"]*)"|'([^']*)'|([^\s>]+))/gi;
const CHOSEN_ID = /\s*(\{#([\p{L}\p{N}_][\p{L}\p{M}\p{N}_:.-]*)\})$/u;
/** A footnote's number is no part of the heading that it stands in. */
export const FOOTNOTE_REFERENCE = /<sup class="footnote-ref">.*?<\/sup>/g;

const PLAIN_WORDS = /^[\w -]*$/;

/** Replaces each heading that has no attributes. Going from one "<h" to the next is quicker than a pattern's search. */
function replaceHeadings(html: string, replace: (heading: string, level: string, content: string) => string): string {
  let result = "";
  let copied = 0;
  for (let at = html.indexOf("<h"); at !== -1; at = html.indexOf("<h", Math.max(at + 1, copied))) {
    HEADING.lastIndex = at;
    const found = HEADING.exec(html);
    if (!found) continue;
    result += html.slice(copied, at) + replace(found[0], found[1] as string, found[2] as string);
    copied = at + found[0].length;
  }
  return result + html.slice(copied);
}

/** As GitHub makes them. */
function slugOf(heading: string): string {
  if (PLAIN_WORDS.test(heading)) return heading.toLowerCase().replaceAll(" ", "-");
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
    : replaceHeadings(html, (heading, level, content) => {
        const [written, braces, id] = CHOSEN_ID.exec(content) ?? [];
        if (!written || !id || markdown.includes(`\\${braces}`)) return heading;
        return `<h${level} id="${claim(id)}">${content.slice(0, -written.length)}</h${level}>`;
      });
  return replaceHeadings(
    withChosen,
    (_, level, content) => `<h${level} id="${claim(slugOf(content) || "section")}">${content}</h${level}>`,
  );
}

/** Bun's id for a heading is GitHub's only if the heading is plain words, and Bun has not had to add a number. */
export function withCorrectedIds(html: string, markdown: string): string {
  for (let at = html.indexOf("<h"); at !== -1; at = html.indexOf("<h", at + 1)) {
    ID_AND_WORDS.lastIndex = at;
    const found = ID_AND_WORDS.exec(html);
    if (found && found[1]?.length !== found[2]?.length) return withHeadingIds(html.replace(HEADING_ID, "$1"), markdown);
  }
  return html;
}
