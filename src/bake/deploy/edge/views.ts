// Arranges a site's files and directives as the two views of a snapshot: the open one, and what the key adds to it.

import { compare } from "../../../base/diagnostics.ts";
import { folderOf, nameOf, withoutSlash } from "../../../base/paths.ts";
import type { ConfigNode } from "../../../config/parse.ts";
import { digestOfName } from "../../../edge/digests.ts";
import type { FileRecord, FolderRecord, StoredNode, View } from "../../../edge/snapshot.ts";
import type { Bytes } from "../../../syntax/text/bytes.ts";

/** A value in each view of the snapshot: as the public may know it, and in full. */
export interface Both<T> {
  open: T;
  sealed: T;
}

export interface FolderFacts extends Pick<FolderRecord, "mtimeMs" | "isLink"> {
  /** The folder's name is private, so the open view has only its digest. */
  isHidden: boolean;
  accessFile: ({ name: Bytes } & Both<ConfigNode[]>) | undefined;
}

/** The whole site, under the paths that it has in the snapshot. */
export interface Tree {
  server: Both<[ConfigNode[], ConfigNode[]]>;
  folders: Map<Bytes, FolderFacts>;
  files: Map<Bytes, Both<FileRecord | undefined>>;
  pages: View["pages"];
}

function stored(nodes: ConfigNode[]): StoredNode[] {
  return nodes.map(({ name, raw, children }) => (children ? [name, raw, stored(children)] : [name, raw]));
}

function orNothing<T>(list: T[]): T[] | undefined {
  return list.length > 0 ? list : undefined;
}

export function viewsOf({ server, folders: known, files, pages }: Tree): Both<View> {
  const folders = new Map(known);
  for (const path of [...known.keys(), ...files.keys()]) {
    for (let above = path; above !== "/"; ) {
      above = folderOf(withoutSlash(above));
      if (!folders.has(above)) folders.set(above, { isHidden: false, accessFile: undefined });
    }
  }
  const paths = [...folders.keys()].sort();
  const subfolders = Map.groupBy(paths.slice(1), (path) => folderOf(withoutSlash(path)));
  const filesIn = Map.groupBy(
    [...files].sort(([a], [b]) => compare(a, b)),
    ([path]) => folderOf(path),
  );

  function recordOf(path: Bytes, view: keyof Both<unknown>): string {
    const { isHidden, accessFile, mtimeMs, isLink } = folders.get(path) as FolderFacts;
    const isShown = (folder: Bytes): boolean => view === "sealed" || !folders.get(folder)?.isHidden;
    const [own, below] = [filesIn.get(path) ?? [], subfolders.get(path) ?? []];
    const hidden = [
      ...own.flatMap(([file, records]) => (records[view] ? [] : file)),
      ...below.filter((one) => !isShown(one)),
    ];
    const record: FolderRecord = {
      ...(isShown(path) && { mtimeMs, isLink, isGuarded: isHidden || undefined }),
      files: orNothing(
        own.flatMap(([file, records]): [Bytes, FileRecord][] => (records[view] ? [[nameOf(file), records[view]]] : [])),
      ),
      folders: orNothing(below.filter(isShown).map((folder) => nameOf(withoutSlash(folder)))),
      hidden: orNothing(hidden.map(digestOfName).sort()),
      accessFile: accessFile && [accessFile.name, stored(accessFile[view])],
    };
    return JSON.stringify(record);
  }

  const open = new Map(
    paths.map((path) => [folders.get(path)?.isHidden ? digestOfName(path) : path, recordOf(path, "open")]),
  );
  const sealed = paths.map((path): [Bytes, string] => [path, recordOf(path, "sealed")]);
  const serverIn = (view: keyof Both<unknown>): View["server"] => [stored(server[view][0]), stored(server[view][1])];
  return {
    // In the order of their keys, which says nothing of a hidden folder's name.
    open: { server: serverIn("open"), folders: [...open].sort(([a], [b]) => compare(a, b)), pages },
    sealed: {
      server: serverIn("sealed"),
      folders: sealed.filter(([path, record]) => open.get(path) !== record),
      pages: [],
    },
  };
}
