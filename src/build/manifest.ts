// What a build remembers: the files that it wrote, and each page with what it read.
import { readFileSync, renameSync, writeFileSync } from "node:fs";
import { toNative } from "../base/paths.ts";
import type { Bytes } from "../syntax/bytes.ts";
import type { Dependency, Outline, Page } from "./page.ts";
import { writing } from "./stage.ts";

/** A later format must still read `outputs` from this one, or files that were written would never be removed. */
const FORMAT = 1;

export interface Written {
  digest: string;
  /** The file had those bytes at this time of the disk's clock. A later ctime means that it was touched. */
  sealedAt: number;
}

export interface Manifest {
  /** Stands for everything besides files that answers depend on: htbake's version, the flags, the configuration. */
  fingerprint: string;
  /** When the build started. */
  time: number;
  base: Bytes;
  outputs: Map<Bytes, Written>;
  /** The inode of each folder that holds one of them. */
  folders: Map<Bytes, number>;
  pages: Page[];
}

type StoredPage = [
  asked: Bytes,
  kind: Page["kind"],
  outline: number,
  dependencies: readonly Dependency[],
  source: Bytes | null,
  output: Bytes | null,
  digest: string | null,
  rest: Partial<Page> | null,
];

interface Stored extends Pick<Manifest, "fingerprint" | "time" | "base"> {
  outputs: [Bytes, string, number][];
  folders: [Bytes, number][];
  links: Outline["links"][];
  dependencies: Outline["dependencies"][];
  outlines: (Omit<Outline, "links" | "dependencies"> & { links: number; dependencies: number })[];
  pages: StoredPage[];
}

/** The file is a line with the format and a checksum, then JSON. Undefined if it is missing or damaged. */
export function readChecked<T>(file: Bytes): T | undefined {
  try {
    const content = readFileSync(toNative(file));
    const body = content.subarray(content.indexOf("\n") + 1);
    const header = content.toString("latin1", 0, content.length - body.length);
    return header === headerOf(body) ? JSON.parse(body.toString()) : undefined;
  } catch {
    return undefined;
  }
}

export function writeChecked(file: Bytes, value: unknown): void {
  const body = Buffer.from(JSON.stringify(value), "utf8");
  writing(file, () => {
    writeFileSync(toNative(`${file}.new`), Buffer.concat([Buffer.from(headerOf(body)), body]));
    renameSync(toNative(`${file}.new`), toNative(file));
  });
}

function headerOf(body: Uint8Array): string {
  return `htbake ${FORMAT} ${Bun.hash.crc32(body).toString(16)}\n`;
}

export function readManifest(stateFolder: Bytes): Manifest | undefined {
  const stored = readChecked<Stored>(`${stateFolder}/manifest`);
  if (!stored) return undefined;
  const outlines = stored.outlines.map(
    (outline): Outline => ({
      ...outline,
      links: stored.links[outline.links] ?? [],
      dependencies: stored.dependencies[outline.dependencies] ?? [],
    }),
  );
  const outputs = new Map<Bytes, Written>();
  for (const [path, digest, sealedAt] of stored.outputs) outputs.set(path, { digest, sealedAt });
  const pages = stored.pages.map(([asked, kind, outline, dependencies, source, output, digest, rest]): Page => {
    const page: Page = {
      asked,
      url: asked,
      kind,
      source: source ?? undefined,
      outline: outlines[outline] as Outline,
      dependencies,
      lastModified: undefined,
      etag: undefined,
      problems: undefined,
      output: output ?? undefined,
      digest: digest ?? undefined,
      staged: undefined,
    };
    return rest ? Object.assign(page, rest) : page;
  });
  return {
    fingerprint: stored.fingerprint,
    time: stored.time,
    base: stored.base,
    outputs,
    folders: new Map(stored.folders),
    pages,
  };
}

export function writeManifest(
  stateFolder: Bytes,
  { fingerprint, time, base, outputs, folders, pages }: Manifest,
): void {
  const outlines = new Map<Outline, number>();
  const links = new Map<Outline["links"], number>();
  const shared = new Map<Outline["dependencies"], number>();
  const numberOf = <T>(numbers: Map<T, number>, item: T): number => {
    if (!numbers.has(item)) numbers.set(item, numbers.size);
    return numbers.get(item) as number;
  };
  const storedPages = pages.map((page): StoredPage => {
    const {
      asked,
      url,
      kind,
      outline,
      dependencies,
      source = null,
      output = null,
      digest = null,
      lastModified,
      etag,
      problems,
    } = page;
    const rest = url !== asked || lastModified || etag || problems ? { url, lastModified, etag, problems } : null;
    return [asked, kind, numberOf(outlines, outline), dependencies, source, output, digest, rest];
  });
  const stored: Stored = {
    fingerprint,
    time,
    base,
    outputs: Array.from(outputs, ([path, { digest, sealedAt }]) => [path, digest, sealedAt]),
    outlines: Array.from(outlines.keys(), (outline) => ({
      ...outline,
      links: numberOf(links, outline.links),
      dependencies: numberOf(shared, outline.dependencies),
    })),
    links: [...links.keys()],
    dependencies: [...shared.keys()],
    folders: [...folders],
    pages: storedPages,
  };
  writeChecked(`${stateFolder}/manifest`, stored);
}
