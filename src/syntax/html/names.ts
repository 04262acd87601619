import type { Bytes } from "../text/bytes.ts";

/** Looks up a tag or attribute name where it stands, in any letter case, without making a string of it. */
export type NameLookup<Name> = (html: Bytes, start: number, end: number) => Name | undefined;

export function nameLookup<const Name extends string>(names: readonly Name[]): NameLookup<Name> {
  const buckets = new Array<readonly Name[]>(512).fill([]);
  for (const name of names) {
    const at = bucketOf(name, 0, name.length);
    buckets[at] = [...(buckets[at] ?? []), name];
  }
  return (html, start, end) => {
    const bucket = buckets[bucketOf(html, start, end)] as readonly Name[];
    for (let index = 0; index < bucket.length; index++) {
      const name = bucket[index] as Name;
      if (name.length === end - start && standsAt(html, start, name)) return name;
    }
    return undefined;
  };
}

function bucketOf(text: Bytes, start: number, end: number): number {
  return (((end - start) & 15) << 5) | (text.charCodeAt(start) & 31);
}

/** Whether a lower-case word stands at an offset, in any letter case. */
export function standsAt(text: Bytes, start: number, word: string): boolean {
  for (let index = 0; index < word.length; index++) {
    const byte = text.charCodeAt(start + index);
    if ((byte >= 0x41 && byte <= 0x5a ? byte + 0x20 : byte) !== word.charCodeAt(index)) return false;
  }
  return true;
}
