// Lets a value that all pages share find the page that is using it. Liquid renders one page at a time, without waiting.
import type { ServerRequest } from "../../engine/request.ts";
import type { ListedPage } from "./find-pages.ts";
import { type PageText, readPageText, sharedPageText } from "./page-text.ts";

interface Rendering {
  req: ServerRequest;
  /** The texts of other pages that have been read for it, and those that it has asked for since. */
  texts?: Map<ListedPage, PageText>;
  wanted?: Set<ListedPage> | undefined;
}

let current: Rendering | undefined;

export function renderedRequest(): ServerRequest | undefined {
  return current?.req;
}

/** A text that cannot be made at once is missing for now, and the page is rendered again once it has. */
export function shownText(page: ListedPage): PageText | undefined {
  const text = current && (current.texts?.get(page) ?? sharedPageText(current.req, page));
  if (current && text === undefined) current.wanted = (current.wanted ?? new Set()).add(page);
  return text;
}

function attempt(rendering: Rendering, render: () => string): string | Promise<string> {
  const { trace } = rendering.req.visit.policy;
  const traced = trace?.length ?? 0;
  current = rendering;
  try {
    const html = render();
    if (!rendering.wanted) return html;
  } catch (error) {
    if (!rendering.wanted) throw error;
  } finally {
    current = undefined;
  }
  trace?.splice(traced);
  return readWanted(rendering).then(() => attempt(rendering, render));
}

async function readWanted(rendering: Rendering): Promise<void> {
  rendering.texts ??= new Map();
  for (const page of rendering.wanted ?? []) rendering.texts.set(page, await readPageText(rendering.req, page));
  rendering.wanted = undefined;
}

/** Calls `render` until it has had every text that it shows. */
export function renderWithTexts(req: ServerRequest, render: () => string): string | Promise<string> {
  return attempt({ req }, render);
}
