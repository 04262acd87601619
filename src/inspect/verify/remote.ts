// Limits what `verify` asks of a real server: which URLs, how many at once, and when to give up.

import { isRedirect, type Page } from "../../bake/page.ts";
import type { Diagnostic } from "../../base/diagnostics.ts";
import { UsageError } from "../../base/problem.ts";
import { formatOrigin, type Origin, parseOrigin } from "../../syntax/http/url.ts";

const AT_A_TIME = 4;
/** After this many in a row the server is taken to be down. */
export const MOST_FAILURES = 8;

export function serverOf(address: string | undefined = "", flag: string): Origin {
  const origin = parseOrigin(address);
  if (!origin || !/^https?:\/\/[^/?#]+\/?$/i.test(address) || !URL.canParse(address))
    throw new UsageError(`${flag} takes a server's address, such as https://example.com, not "${address}"`);
  return origin;
}

/** A URL that the build has no answer for might be anything on the old server, even a script that sends mail. */
export function isBuilt(page: Page): boolean {
  const { withheld, dynamic, status } = page.summary;
  return !withheld && !dynamic && (page.output !== undefined || isRedirect(page) || status === 410);
}

export async function fewAtATime<T>(items: T[], isOver: () => boolean, ask: (item: T) => Promise<void>): Promise<void> {
  const queue = items.values();
  const work = async (): Promise<void> => {
    for (const item of queue) {
      if (isOver()) return;
      await ask(item);
    }
  };
  await Promise.all(Array.from({ length: AT_A_TIME }, work));
}

export function stoppedAt(server: Origin): Diagnostic {
  const message = `stopped, since ${formatOrigin(server)} does not answer`;
  return { severity: "error", message, includedFrom: [], count: 1 };
}
