// The folder beside the output that holds the manifest, the lock and the files in progress.
import { Database } from "bun:sqlite";
import { accessSync, constants, existsSync, mkdirSync, realpathSync, rmSync, statSync, writeFileSync } from "node:fs";
import { homedir } from "node:os";
import { basename, dirname, join, resolve } from "node:path";
import { fromNative, isInside, toNative, toNativeText } from "../../base/paths.ts";
import { UsageError } from "../../base/problem.ts";
import { stateFolderOf } from "../../engine/survey.ts";
import type { Bytes } from "../../syntax/text/bytes.ts";
import { writing } from "./stage.ts";

/** The real path of a folder that may not exist yet. */
export function realPathOf(path: string): string {
  if (existsSync(path)) return realpathSync.native(path);
  return dirname(path) === path ? path : join(realPathOf(dirname(path)), basename(path));
}

export function outputFolderOf(out: string, realRoot: Bytes): Bytes {
  const folder = fromNative(realPathOf(resolve(out)));
  if (isInside(folder, realRoot))
    throw new UsageError(`the output folder ${out} ${folder === realRoot ? "is" : "holds"} the source`);
  if (existsSync(out) && !statSync(out).isDirectory()) throw new UsageError(`the output ${out} is not a folder`);
  return folder;
}

/** For an output whose parent cannot be written to, such as a mounted volume. */
function cachedStateFolder(output: Bytes): Bytes {
  const cache = process.env.XDG_CACHE_HOME || join(homedir(), ".cache");
  return fromNative(join(cache, "htbake", Bun.hash(output).toString(36)));
}

export function findStateFolder(output: Bytes): Bytes | undefined {
  return [stateFolderOf(output), cachedStateFolder(output)].find((folder) => existsSync(toNative(folder)));
}

function makeStateFolder(output: Bytes): Bytes {
  const make = (folder: Bytes): Bytes => {
    mkdirSync(toNative(folder), { recursive: true });
    writeFileSync(toNative(`${folder}/.gitignore`), "*\n");
    return folder;
  };
  try {
    return make(stateFolderOf(output));
  } catch (error) {
    writing(output, () => {
      if (!existsSync(toNative(output))) throw error;
    });
    const cached = cachedStateFolder(output);
    const hint = "the output's parent is read-only, so set XDG_CACHE_HOME to a folder where a build can keep its state";
    return writing(cached, () => make(cached), hint);
  }
}

export interface State {
  folder: Bytes;
  stageFolder: Bytes;
  release(): void;
}

const RETRY_MS = 50;

/** Waits until no other build has the output. SQLite's lock is the system's, so it ends with a killed process. */
export async function lockState(output: Bytes, onWait: () => void): Promise<State> {
  const folder = findStateFolder(output) ?? makeStateFolder(output);
  const hint = "if another user built here before, remove that folder";
  writing(folder, () => accessSync(toNative(folder), constants.W_OK), hint);
  const stageFolder = `${folder}/stage`;
  const clearStage = (): void => rmSync(toNative(stageFolder), { recursive: true, force: true });
  const lock = toNativeText(`${folder}/lock`);
  const database = writing(folder, () => {
    // It is always empty, unless something has written over it.
    if (statSync(lock, { throwIfNoEntry: false })?.size) writeFileSync(lock, "");
    return new Database(lock);
  });
  for (let tries = 0; !writing(folder, () => tryLock(database)); tries++) {
    if (tries === 0) onWait();
    await Bun.sleep(RETRY_MS);
  }
  writing(folder, clearStage);
  const release = (): void => {
    try {
      clearStage();
    } finally {
      database.close();
    }
  };
  return { folder, stageFolder, release };
}

function tryLock(database: Database): boolean {
  try {
    database.run("PRAGMA journal_mode = MEMORY; BEGIN EXCLUSIVE");
    return true;
  } catch (error) {
    if ((error as { code?: string }).code === "SQLITE_BUSY") return false;
    throw error;
  }
}
