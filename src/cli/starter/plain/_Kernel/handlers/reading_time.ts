// A handler takes the page so far and returns the page for the next step.
import type { Page } from "htbake";

const WORDS_PER_MINUTE = 200;

/** It reads nothing but its arguments, so a build may reuse its output. */
export const pure = true;

export default function readingTime(html: string, page: Page): string {
  const words = html.replace(/<[^>]*>/g, " ").split(/\s+/);
  // The layout shows this as {{ minutes }}.
  page.data.minutes = Math.ceil(words.length / WORDS_PER_MINUTE);
  return html;
}
