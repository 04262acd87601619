// Turns findings about a host into the differences and problems that a build reports.
import { placeOf } from "../../base/diagnostics.ts";
import type { Problem } from "../../base/problem.ts";
import type { Note } from "../../hosts/notes.ts";
import { type Bytes, toText } from "../../syntax/text/bytes.ts";
import type { Difference } from "../result.ts";
import type { UrlResolver } from "./resolver.ts";

export type Finding = Note<Difference["kind"]>;

const MOST_PLACES_SHOWN = 20;

/** Findings with one cause are one difference. Those with a severity are also problems, each at its rule. */
export async function groupFindings(
  resolver: UrlResolver,
  findings: Finding[],
): Promise<{ differences: Difference[]; problems: Problem[] }> {
  const differences: Difference[] = [];
  const problems: Problem[] = [];
  for (const [cause, group] of Map.groupBy(findings, (finding) => finding.cause)) {
    const { kind, remedy, severity, isFatal } = group[0] as Finding;
    const urls = group.flatMap((finding) => finding.urls);
    const count = urls.length;
    const places = await placesOf(resolver, group);
    const at = places[0]?.[0];
    if (severity) {
      const reportAt = (at: Problem["at"], url: Bytes | undefined): void => {
        problems.push({
          severity,
          isFatal,
          topic: kind === "limit" ? undefined : "url",
          message: url ? `${cause}: ${url}` : cause,
          hint: remedy,
          at,
        });
      };
      if (places.length > 1 && places.length <= MOST_PLACES_SHOWN) for (const place of places) reportAt(...place);
      else reportAt(at, count > 1 ? `${urls[0]} and ${count - 1} more` : urls[0]);
    }
    if (kind === "limit") continue;
    differences.push({
      kind,
      cause: toText(cause),
      remedy,
      count,
      urls: urls.map(toText),
      ...(at && placeOf(at, resolver.site.disk)),
    });
  }
  return { differences, problems };
}

/** Finds the rules behind some findings, each with one of its URLs. It stops once it has more than can be shown. */
async function placesOf(resolver: UrlResolver, group: Finding[]): Promise<[Problem["at"], Bytes][]> {
  const places = new Map<Problem["at"], Bytes>();
  for (const { at, urls, severity } of group) {
    if (at) places.set(at, urls[0] ?? "");
    for (const url of severity && !at ? urls.slice(0, MOST_PLACES_SHOWN + 1) : []) {
      const { decidedAt } = (await resolver.ask(url.slice(resolver.base.length - 1))).req;
      if (decidedAt && !places.has(decidedAt)) places.set(decidedAt, url);
    }
  }
  return [...places];
}
