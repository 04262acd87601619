// The files in _Kernel/data/, which layouts see as `site` and handlers as `page.site`.
import type { Disk } from "../../base/disk.ts";
import { Memo } from "../../base/memo.ts";
import { isInside } from "../../base/paths.ts";
import { excerptOf, messageOf, PlacedError } from "../../base/problem.ts";
import type { Reads } from "../../base/reads.ts";
import { oncePer } from "../../syntax/once.ts";
import { type Bytes, fromText, toText } from "../../syntax/text/bytes.ts";
import { decodeText, detectCharset } from "../../syntax/text/charset.ts";
import { firstBadJsonLine, firstBadLine, parseToml } from "./data-formats.ts";

export type SiteData = Readonly<Record<string, unknown>>;

type Paths = ReadonlyMap<string, Bytes>;

const DATA_FILE = /^(.+)\.(?:ya?ml|json|toml)$/i;

function parseData(content: Bytes, file: Bytes): unknown {
  const text = decodeText(content, detectCharset(content, { markup: false })).text.replace(/^\ufeff/, "");
  const isJson = /\.json$/i.test(file);
  const parse = isJson ? JSON.parse : /\.toml$/i.test(file) ? parseToml : Bun.YAML.parse;
  try {
    return parse(text);
  } catch (error) {
    const index = isJson ? firstBadJsonLine(text) : firstBadLine(text, parse);
    const at = { file, line: index + 1, source: excerptOf(fromText(text.split("\n")[index] ?? ""), undefined) };
    throw new PlacedError(`bad data file: ${fromText(messageOf(error))}`, at);
  }
}

/** Parses a file once for as long as it does not change. */
function readData(reads: Reads, file: Bytes): unknown {
  const entry = reads.stat(file);
  entry.derived ??= new Map();
  return entry.derived.getOrInsertComputed(parseData, () => parseData(reads.contentOf(entry), file));
}

const knownPaths = oncePer((_disk: Disk): Memo<Paths> => new Memo());

/** The data files and the folders in a folder, by the name that each has in a layout. */
function pathsIn(reads: Reads, folder: Bytes): Paths {
  return knownPaths(reads.disk).get(reads, folder, (own) => findPaths(own, folder));
}

function findPaths(reads: Reads, folder: Bytes): Paths {
  const paths = new Map<string, Bytes>();
  for (const name of [...reads.list(folder).keys()].sort()) {
    const { kind, link } = reads.disk.look(folder + name);
    const key = kind === "folder" ? name : kind === "file" && DATA_FILE.exec(name)?.[1];
    // A link to a folder could lead in a circle.
    if (!key || name.startsWith(".") || (link && (kind === "folder" || !isInside(reads.disk.root, link)))) continue;
    const other = paths.get(toText(key));
    if (other) {
      const message = `this and ${reads.disk.short(other)} both give the data "${key}"`;
      throw new PlacedError(message, { file: folder + name }, "rename one of them");
    }
    paths.set(toText(key), kind === "folder" ? `${folder}${name}/` : folder + name);
  }
  return paths;
}

function withGetters(reads: Reads, values: object, paths: Iterable<[string, Bytes]>): SiteData {
  for (const [key, path] of paths) {
    let value: unknown;
    const get = (): unknown => {
      value ??= path.endsWith("/") ? withGetters(reads, {}, pathsIn(reads, path)) : readData(reads, path);
      return value;
    };
    Object.defineProperty(values, key, { get, enumerable: true });
  }
  return values as SiteData;
}

/**
 * The keys of site.yaml, and every other file under its name. A file is read, and noted in `reads`, only when its
 * value is used. The values are shared, so they must not be changed. A site with no data folder has none.
 */
export function siteData(reads: Reads): SiteData | undefined {
  const folder = `${reads.disk.root}/_Kernel/data/`;
  if (reads.stat(folder).kind !== "folder") return undefined;
  const paths = pathsIn(reads, folder);
  const file = paths.get("site");
  if (!file || file.endsWith("/")) return withGetters(reads, {}, paths);
  const values = readData(reads, file) ?? {};
  if (typeof values !== "object" || Array.isArray(values))
    throw new PlacedError("bad data file: it must hold names with values, such as a title", { file, line: 1 });
  return withGetters(
    reads,
    { ...values },
    [...paths].filter(([key]) => key !== "site"),
  );
}
