// Brings the output folder up to date, one rename at a time.
import { accessSync, constants, copyFileSync, renameSync, rmdirSync, rmSync, statSync, writeFileSync } from "node:fs";
import { folderOf, isDirectlyIn, toNative } from "../../base/paths.ts";
import type { Bytes } from "../../syntax/text/bytes.ts";
import type { Claim, Claims } from "./claims.ts";
import type { Output } from "./folder.ts";
import { type Manifest, readChecked, type Written, writeChecked } from "./manifest.ts";
import { OutputError, type Stage, writing } from "./stage.ts";

export interface Changes {
  toWrite: Claim[];
  unchanged: Claim[];
  toRemove: Bytes[];
  /** Staged files that lost their path to another. */
  discarded: Bytes[];
  /** Files that no build wrote, which stay. */
  foreign: Bytes[];
}

/** Lists the paths that a build is about to add, so that they are known as htbake's even if it is killed. */
const PENDING = "pending";
const IN_TRANSIT = ".htbake-part";

export function planChanges(output: Output, claims: Claims, stateFolder: Bytes | undefined, clean: boolean): Changes {
  const pending = new Set(stateFolder === undefined ? [] : readChecked<Bytes[]>(`${stateFolder}/${PENDING}`)?.value);
  const changes: Changes = { toWrite: [], unchanged: [], toRemove: [], discarded: claims.discarded, foreign: [] };
  for (const claim of claims.all()) {
    const isSame =
      output.intactAt(claim.output)?.digest === claim.digest ||
      (output.exists &&
        claim.staged !== undefined &&
        writing(claim.output, () => output.hasSameBytes(claim.output, claim.staged as Bytes)));
    (isSame ? changes.unchanged : changes.toWrite).push(claim);
  }
  for (const path of output.files) {
    if (claims.get(path)?.output === path || path === ".git") continue;
    const isOwn =
      output.written.has(path) || pending.has(path) || path.endsWith(IN_TRANSIT) || isOwnFolder(output, path);
    (isOwn || clean ? changes.toRemove : changes.foreign).push(path);
  }
  changes.toRemove.sort();
  changes.foreign.sort();
  const obstacle = changes.foreign.find((path) => claims.get(path) === undefined && claims.rivalOf(path));
  if (obstacle)
    throw new OutputError(
      `${obstacle} in the output folder is in the way, and htbake did not write it`,
      "move it, or use --clean",
    );
  return changes;
}

/** A symlink now stands where a build had made a folder. Nothing may be written through it. */
function isOwnFolder(output: Output, path: Bytes): boolean {
  return output.isLink(path) && output.written.keys().some((written) => written.startsWith(`${path}/`));
}

export interface Committed {
  outputs: Written[];
  folders: Manifest["folders"];
  /** The last build's manifest says just the same of them. */
  isSame: boolean;
}

/** Gives what the output holds afterwards. */
export function commit(output: Output, changes: Changes, stage: Stage, stateFolder: Bytes): Committed {
  const added = changes.toWrite.map((claim) => claim.output).filter((path) => !output.written.has(path));
  if (added.length > 0) writeChecked(`${stateFolder}/${PENDING}`, added.concat(changes.toRemove));
  if (output.exists) update(output, changes, stage);
  else create(output, changes, stage);

  const folders = new Map<Bytes, number>();
  let lastFolder: Bytes | undefined;
  let sealedAt: number | undefined;
  const outputs = changes.unchanged.concat(changes.toWrite).map(({ output: path, digest }): Written => {
    if (!isDirectlyIn(lastFolder, path)) {
      lastFolder = folderOf(path);
      if (!folders.has(lastFolder)) folders.set(lastFolder, output.inodeOf(lastFolder));
    }
    const before = output.intactAt(path);
    if (before?.digest === digest && output.isSealed(before)) return before;
    sealedAt ??= writing(stateFolder, () => seal(stateFolder));
    return { path, digest, sealedAt };
  });
  return { outputs, folders, isSame: sealedAt === undefined && outputs.length === output.written.size };
}

const MOST_SEAL_MS = 30;

/**
 * A time on the disk's own clock that is after every write so far, and not after any later one. It spares a look at
 * each new file. Where that clock is too coarse to wait for, the newest files are just compared again next time.
 */
function seal(stateFolder: Bytes): number {
  const marker = toNative(`${stateFolder}/seal`);
  const tick = (): number => {
    writeFileSync(marker, "-");
    return Math.floor(statSync(marker).ctimeMs);
  };
  const first = tick();
  const deadline = performance.now() + MOST_SEAL_MS;
  let time = first;
  while (time === first && performance.now() < deadline) time = tick();
  return time;
}

export function forgetPending(stateFolder: Bytes): void {
  rmSync(toNative(`${stateFolder}/${PENDING}`), { force: true });
}

function create(output: Output, { toWrite, discarded }: Changes, stage: Stage): void {
  writing(output.folder, () => {
    for (const staged of discarded) rmSync(toNative(staged), { force: true });
    for (const { output: path, staged } of toWrite) {
      const place = `${stage.mirror}/${path}`;
      if (staged === place) continue;
      stage.makeFolder(folderOf(place));
      renameSync(toNative(staged as Bytes), toNative(place));
    }
    renameSync(toNative(stage.mirror), toNative(output.folder));
  });
}

function update(output: Output, { toWrite, toRemove }: Changes, stage: Stage): void {
  checkWritable(output, [...toRemove, ...toWrite.map((claim) => claim.output)]);
  const near = bringNear(output, toWrite);
  for (const path of toRemove) writing(path, () => rmSync(output.native(path), { force: true }));
  for (const path of toRemove) removeEmptyFolders(output, folderOf(path));
  for (const [index, { output: path, staged }] of toWrite.entries()) {
    writing(path, () => {
      // Whatever it held has been removed above.
      if (output.folders.has(`${path}/`)) rmSync(output.native(path), { recursive: true, force: true });
      stage.makeFolder(folderOf(`${output.folder}/${path}`));
      move(near[index] ?? (staged as Bytes), `${output.folder}/${path}`);
    });
  }
}

/** A folder that refuses is better found before anything has changed. */
function checkWritable(output: Output, paths: Bytes[]): void {
  for (let folder of new Set(paths.map(folderOf))) {
    while (!output.folders.has(folder)) folder = folderOf(folder.slice(0, -1));
    writing(`${output.folder}/${folder}`, () => accessSync(output.native(folder), constants.W_OK));
  }
}

/**
 * If the output is on another file system, copies every new file to it first, so that running out of space changes
 * nothing. Gives the new places of the files that it has moved.
 */
function bringNear(output: Output, toWrite: Claim[]): Bytes[] {
  const batch = crypto.randomUUID();
  const parts: Bytes[] = [];
  try {
    for (const { output: path, staged } of toWrite) {
      const part = `${output.folder}/.${batch}-${parts.length}${IN_TRANSIT}`;
      parts.push(part);
      if (writing(path, () => renameOrCopy(staged as Bytes, part)) === "renamed") break;
    }
    return parts;
  } catch (error) {
    for (const part of parts) rmSync(toNative(part), { force: true });
    throw error;
  }
}

function removeEmptyFolders(output: Output, deepest: Bytes): void {
  try {
    for (let folder = deepest; folder !== ""; folder = folderOf(folder.slice(0, -1))) rmdirSync(output.native(folder));
  } catch {
    // It holds something else.
  }
}

function renameOrCopy(from: Bytes, to: Bytes, copy = to): "renamed" | "copied" {
  try {
    renameSync(toNative(from), toNative(to));
    return "renamed";
  } catch (error) {
    if ((error as NodeJS.ErrnoException).code !== "EXDEV") throw error;
    copyFileSync(toNative(from), toNative(copy));
    return "copied";
  }
}

/** A folder inside the output may be a file system of its own. */
function move(from: Bytes, to: Bytes): void {
  const part = folderOf(to) + IN_TRANSIT;
  if (renameOrCopy(from, to, part) === "renamed") return;
  renameSync(toNative(part), toNative(to));
  rmSync(toNative(from));
}
