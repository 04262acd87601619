// A query in a log may hold a token or a search. Only the parameters that decide the answer are kept.
import type { Answer } from "../../../engine/answer.ts";
import { oneWord } from "../../../hosts/shared/urls.ts";
import { unescapePercent } from "../../../syntax/http/escape.ts";
import { splitTarget } from "../../../syntax/http/url.ts";
import type { Bytes } from "../../../syntax/text/bytes.ts";

export type Ask = (url: Bytes) => Promise<Answer>;

const MOST_PARAMETERS = 16;

/** Where a request leads. The query of a destination is left out, since most rules just pass it on. */
function decisionOf({ status, headers, req }: Answer): string {
  const location = headers.get("Location");
  return `${status} ${location === undefined ? req.filename : unescapePercent(location.replace(/\?[^#]*/, ""))}`;
}

/** The path with as little of the query as gives the same answer. */
export async function withNeededQuery(ask: Ask, path: Bytes, query: Bytes): Promise<Bytes> {
  const urlOf = (parameters: Bytes[]): Bytes => (parameters.length > 0 ? `${path}?${parameters.join("&")}` : path);
  let needed = oneWord(splitTarget(`?${query}`).query ?? "").split("&", MOST_PARAMETERS);
  const whole = await ask(urlOf(needed));
  if (!whole.visit.facts.has("query")) return path;
  const decision = decisionOf(whole);
  const isEnough = async (parameters: Bytes[]): Promise<boolean> =>
    decisionOf(await ask(urlOf(parameters))) === decision;
  if (await isEnough([])) return path;
  for (let index = needed.length - 1; index >= 0; index--) {
    const without = needed.toSpliced(index, 1);
    // A rule may ask for a parameter and not care what its value is.
    const emptied = needed.with(index, (needed[index] as Bytes).replace(/=.*/, "="));
    if (await isEnough(without)) needed = without;
    else if (await isEnough(emptied)) needed = emptied;
  }
  return urlOf(needed);
}
