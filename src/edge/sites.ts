// Chooses the view of the snapshot that answers a request, and keeps the sites that are open over it.

import { unescapePercent } from "../syntax/http/escape.ts";
import { type Bytes, fromBase64, toBuffer } from "../syntax/text/bytes.ts";
import { digestOfName, wordsIn } from "./digests.ts";
import { cipherFor, isKey } from "./encryption.ts";
import { KEY_NAME } from "./host.ts";
import { type Contents, contentsOf, EdgeSite } from "./site.ts";
import type { Snapshot } from "./snapshot.ts";

const MOST_WORDS = 32;
const MOST_SITES = 16;
/** A site that holds more of its files than this is opened afresh, which frees them. */
const MOST_LOADED_BYTES = 4 * 1024 * 1024;

/** Decrypts the sealed view. Gives undefined if there is none, or if the key is missing or wrong. */
async function unseal({ open, sealed }: Snapshot, key: string | undefined): Promise<Contents | undefined> {
  if (sealed === undefined) return undefined;
  try {
    if (key === undefined || !isKey(key)) throw new Error("no key");
    const cipher = await cipherFor(key);
    const text = new TextDecoder().decode(await cipher.decrypt(toBuffer(fromBase64(sealed))));
    return contentsOf(open, JSON.parse(text), cipher);
  } catch {
    console.error(`htbake: ${KEY_NAME} is missing or is not the key of the build, so guarded files stay shut`);
    return undefined;
  }
}

export function sitesOf(snapshot: Snapshot): (target: Bytes, key: string | undefined) => Promise<EdgeSite> {
  const masked = new Set(snapshot.maskedNames);
  const openContents = contentsOf(snapshot.open);
  // Hosts allow far more processor time for start-up than for a request, so the open view is made ready now.
  const openSite = new EdgeSite(snapshot, openContents);
  openSite.disk.look(snapshot.root);
  const open = { contents: openContents, sites: new Map([["", openSite]]) };
  let opened: (typeof open & { key: string | undefined }) | undefined;

  /** A rule that names a private file applies as written to a request that has that name. */
  const knownNames = (target: Bytes): Map<string, Bytes> => {
    const words = wordsIn(unescapePercent(target)).slice(0, MOST_WORDS);
    return new Map(words.map((word) => [digestOfName(word), word] as const).filter(([digest]) => masked.has(digest)));
  };

  return async (target, key) => {
    let current = opened;
    if (!current || current.key !== key) {
      const contents = await unseal(snapshot, key);
      current = opened = { key, ...(contents ? { contents, sites: new Map() } : open) };
    }
    const { contents, sites } = current;
    const known = contents.cipher || masked.size === 0 ? undefined : knownNames(target);
    const name = [...(known?.keys() ?? [])].join();
    let site = sites.get(name);
    if (!site || site.loadedBytes > MOST_LOADED_BYTES) {
      if (sites.size >= MOST_SITES) sites.clear();
      site = new EdgeSite(snapshot, contents, known);
      sites.set(name, site);
    }
    return site;
  };
}
