// The requests that a build checks: those for the URLs that it knows, and those made from the rules.

import type { Rule } from "../../../hosts/rules/rules.ts";
import type { Bytes } from "../../../syntax/text/bytes.ts";
import type { Crawl } from "../../list/crawl.ts";
import { headerOf, type Page } from "../../page.ts";
import { keyOfProbe, type Probe, probesOf } from "./probes.ts";

const MOST_LANGUAGES = 8;

export interface Requests {
  /** Files and folders that every visitor gets at their own URLs, so that the engine need not be asked again. */
  plain: Page[];
  others: Probe[];
}

export function listRequests({ groups, byUrl }: Crawl, rules: Rule[]): Requests {
  const plain: Page[] = [];
  const others = new Map<string, Probe>();
  const byLanguage: Bytes[] = [];
  const languages = new Set<Bytes>();
  for (const { summary, pages } of groups) {
    const first = pages[0] as Page;
    if (summary.withheld || (summary.status === 404 && !summary.dynamic)) continue;
    const varies = summary.facts.some((fact) => fact === "header:accept" || fact === "header:accept-language");
    const isPlain = !varies && (first.kind === "file" || first.kind === "folder");
    for (const tag of headerOf(first, "Content-Language")?.split(/[\s,]+/) ?? []) languages.add(tag.toLowerCase());
    for (const page of pages) {
      const { url } = page;
      if (page.url !== page.asked && byUrl.get(url) !== page) continue;
      if (isPlain && page.output !== undefined) plain.push(page);
      else others.set(url, { url });
      if (varies && /accept-language/i.test(headerOf(page, "Vary") ?? "")) byLanguage.push(url);
    }
  }
  const inLanguages = [...languages]
    .slice(0, MOST_LANGUAGES)
    .flatMap((tag) => byLanguage.map((url): Probe => ({ url, headers: { "accept-language": tag } })));
  for (const probe of [...probesOf(rules), ...inLanguages]) {
    const key = keyOfProbe(probe);
    if (others.has(key) || byUrl.get(key)?.output === undefined) others.set(key, probe);
  }
  return { plain, others: [...others.values()] };
}
