// Finds the files of the tree that directives name as private, and their copies.
import type { Entry } from "../../base/disk.ts";
import { fileDiskOf } from "../../base/file-disk.ts";
import { folderOf, isInside, nameOf, withoutExtension } from "../../base/paths.ts";
import type { Reads } from "../../base/reads.ts";
import { declared } from "../../config/declarations.ts";
import { PASSWORD_FILE } from "../../config/named-secrets.ts";
import type { Site } from "../../engine/site.ts";
import { type Survey, surveyOf } from "../../engine/survey.ts";
import { oncePer } from "../../syntax/once.ts";
import { isBackupName, originalName } from "../../syntax/secrets/copy-names.ts";
import { type Bytes, lower } from "../../syntax/text/bytes.ts";

const PASSWORD_NAME = /(?:^|[._-])ht(?:passwd|digest|groups?)(?:\.(?:txt|pag|dir|db|\d+))?$/i;
/** A DBM database is named without the extensions of its parts. */
const DBM_PART = /\.(?:pag|dir|db|dbm)$/i;

interface Named {
  /** Reasons by exact path. */
  files: Map<Bytes, string>;
  /** Reasons by path in lower case, since the old server may have run on Windows. */
  secrets: Map<Bytes, string>;
  /** The secrets' paths without their extensions, which a backup often replaces: `users.bak` for `users.txt`. */
  stems: Map<Bytes, string>;
  /** The secrets that exist, for a comparison with files of the same size. */
  bySize: Map<number, { path: Bytes; reason: string }[]>;
}

const namedIn = oncePer(({ declarations, reads }: Survey, { root }: Site): Named => {
  const disk = fileDiskOf(reads);
  const named: Named = { files: new Map(), secrets: new Map(), stems: new Map(), bySize: new Map() };
  for (const { path, reason, at } of declared(declarations, "private")) {
    const { kind, link = path } = reads.stat(path);
    const isForeign = kind === "missing" && !isInside(root, path);
    for (const place of isForeign ? placesInTree(root, path, at.file) : [disk.named(path), link])
      named.files.set(place, reason);
  }
  for (const { path, written, reason, at } of declared(declarations, "secret")) {
    const isForeign = !isInside(root, path) || /^[a-z]:|\$\{/i.test(written);
    const places = [disk.named(path), ...(isForeign ? placesInTree(root, written, at.file) : [])];
    for (const { path: place, link = place, kind, size } of places.map((candidate) => reads.stat(candidate))) {
      for (const path of [place, link]) named.secrets.set(lower(path), reason);
      named.stems.set(withoutExtension(lower(place)), reason);
      if (kind === "file" && size > 0) named.bySize.getOrInsert(size, []).push({ path: place, reason });
    }
  }
  return named;
});

/** A file is often named by its path on the old server, of which the tree has some last part. */
function placesInTree(root: Bytes, written: Bytes, configFile: Bytes): Bytes[] {
  const path = `/${written}`.replace(/\/+/g, "/");
  const tails = [...path.matchAll(/\//g)]
    .map(({ index }) => path.slice(index))
    .filter((tail) => !tail.includes("/../"));
  const beside = isInside(root, configFile) ? [folderOf(configFile) + nameOf(path)] : [];
  return [...tails.map((tail) => root + tail), ...beside];
}

/** Changes whenever other files may have become secret. */
export function secretsKey(site: Site): unknown[] {
  const { secrets, bySize } = namedIn(surveyOf(site), site);
  return [...secrets.keys(), ...bySize.keys()];
}

/** Why a path is private, going by its name and by what directives name. */
export function reasonByName(site: Site, path: Bytes, name: Bytes): string | undefined {
  const { files, secrets, stems } = namedIn(surveyOf(site), site);
  const reason = files.get(path);
  if (reason) return reason;
  if (/ht(?:passwd|digest|group)/i.test(name) && PASSWORD_NAME.test(originalName(name))) return PASSWORD_FILE;
  if (secrets.size === 0) return undefined;
  const original = lower(folderOf(path) + originalName(name));
  return (
    secrets.get(lower(path)) ??
    secrets.get(original) ??
    secrets.get(original.replace(DBM_PART, "")) ??
    (isBackupName(name) ? stems.get(original) : undefined)
  );
}

/** Why a file is private, if it has the very bytes of a password file or a key that a directive names. */
export function reasonAsCopy(site: Site, reads: Reads, file: Entry): string | undefined {
  const candidates = namedIn(surveyOf(site), site).bySize.get(file.size);
  return candidates?.find(
    ({ path }) => fileDiskOf(site).readPart(reads.stat(path).path, file.size) === reads.contentOf(file),
  )?.reason;
}
