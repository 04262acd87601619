// Applies a rule backwards: from the URLs at its destination to the URLs that lead there.
import { destinationPath, isFileAndMore } from "../../hosts/rules/forms.ts";
import type { Form } from "../../hosts/rules/rules.ts";
import { fill, isWild, prefixOf } from "../../hosts/rules/shapes.ts";
import { escapeRegex } from "../../syntax/http/escape.ts";
import type { Bytes } from "../../syntax/text/bytes.ts";

/** Decoded URLs in order, so that those with a prefix are found quickly. */
export class SortedUrls {
  private sorted: Bytes[] | undefined;

  constructor(private readonly urls: Iterable<Bytes>) {}

  below(prefix: Bytes): Bytes[] {
    this.sorted ??= [...this.urls].sort();
    return this.sorted.slice(firstFrom(this.sorted, prefix), firstFrom(this.sorted, `${prefix}\uffff`));
  }
}

function firstFrom(sorted: string[], text: string): number {
  let [low, high] = [0, sorted.length];
  while (low < high) {
    const middle = (low + high) >> 1;
    if ((sorted[middle] as string) < text) low = middle + 1;
    else high = middle;
  }
  return low;
}

/** Gives pairs of an old URL and the known URL that the form takes it to. */
export function reverse(form: Form, known: SortedUrls): [old: Bytes, current: Bytes][] {
  const path = isFileAndMore(form) ? undefined : destinationPath(form);
  const wildcards = path?.filter(isWild) ?? [];
  const urls = path && wildcards.length > 0 ? known.below(prefixOf(path)) : [];
  if (!path || urls.length === 0) return [];
  const sources = path.map(({ kind, text }) =>
    kind === "text" ? escapeRegex(text) : kind === "name" ? "([^/]*)" : "(.*)",
  );
  const regex = new RegExp(`^${sources.join("")}$`, "s");
  return urls.flatMap((url) => {
    const values = regex.exec(url)?.slice(1);
    return values ? [[fill(form.from, (wildcard) => values[wildcards.indexOf(wildcard)] ?? ""), url]] : [];
  });
}
