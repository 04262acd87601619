// Markup that is the same from page to page, such as a menu or a footer. Its links are found and kept only once.
import { type Bytes, detached } from "../../syntax/text/bytes.ts";
import { type LinkList, toLinkList } from "./link-list.ts";

interface Boilerplate {
  /** The markup from the end of its first link's tag to the end of its last one's. */
  rest: Bytes;
  links: LinkList;
}

/** A page, and where the tag of each link ends that is not in known boilerplate. */
interface Seen {
  html: Bytes;
  tagEnds: Map<Bytes, number>;
}

/** Markup that the page before had too, and whose links are being gathered. */
interface Candidate {
  firstLink: Bytes;
  start: number;
  /** The pages differ from here on. */
  limit: number;
  links: Bytes[];
  /** The end of the last whole tag so far, and how many links there are up to it. */
  end: number;
  count: number;
}

/** Looking for anything shorter takes as long as reading it. */
const FEWEST_BYTES = 100;
const MOST_KEPT_BYTES = 8 * 1024 * 1024;
/** New boilerplate is rare, so it is looked for only in the first few pages of each round. */
const PAGES = { compared: 4, inRound: 16 };

export class BoilerplateFinder {
  /** The keys are first links. */
  private readonly known = new Map<Bytes, Boilerplate>();
  private keptBytes = 0;
  private pageCount = 0;
  private isComparing = true;
  private page: Seen = { html: "", tagEnds: new Map() };
  private pageBefore = this.page;
  private candidate: Candidate | undefined;

  startPage(html: Bytes): void {
    this.isComparing = this.pageCount++ % PAGES.inRound < PAGES.compared;
    this.pageBefore = this.page;
    this.page = { html, tagEnds: new Map() };
    if (this.keptBytes < MOST_KEPT_BYTES) return;
    this.known.clear();
    this.keptBytes = 0;
  }

  /** The boilerplate that starts with this link, whose tag ends at `tagEnd`. */
  find(link: Bytes, tagEnd: number): Boilerplate | undefined {
    if (this.candidate && tagEnd > this.candidate.limit) this.endCandidate();
    const known = this.candidate ? undefined : this.known.get(link);
    if (known && this.page.html.startsWith(known.rest, tagEnd)) return known;
    if (!this.isComparing) return undefined;
    this.page.tagEnds.set(link, tagEnd);
    const limit = this.candidate ? tagEnd : this.endOfRepeat(link, tagEnd);
    if (limit - tagEnd >= FEWEST_BYTES)
      this.candidate = { firstLink: link, start: tagEnd, limit, links: [], end: tagEnd, count: 0 };
    return undefined;
  }

  /** Takes each link that is not in known boilerplate. `url` is undefined for one that is not to be listed. */
  add(url: Bytes | undefined, tagEnd: number | undefined): void {
    const { candidate } = this;
    if (!candidate) return;
    if (url !== undefined) candidate.links.push(url);
    if (tagEnd === undefined) return;
    candidate.end = tagEnd;
    candidate.count = candidate.links.length;
  }

  /** Boilerplate ends with its page, and before any link whose meaning depends on the page that it is in. */
  endCandidate(): void {
    if (!this.candidate) return;
    const { firstLink, start, end, links, count } = this.candidate;
    this.candidate = undefined;
    if (end - start < FEWEST_BYTES) return;
    const rest = detached(this.page.html.slice(start, end));
    this.known.set(detached(firstLink), { rest, links: toLinkList(links.slice(0, count)) });
    this.keptBytes += rest.length;
  }

  /** Where the markup after a link stops being what came after it in the page before. */
  private endOfRepeat(link: Bytes, tagEnd: number): number {
    const [{ html }, before] = [this.page, this.pageBefore];
    let at = tagEnd;
    let other = before.tagEnds.get(link) ?? before.html.length;
    while (other < before.html.length && html.charCodeAt(at) === before.html.charCodeAt(other++)) at++;
    return at;
  }
}
