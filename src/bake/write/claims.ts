// Which answer gets each path of the output folder.
import { IGNORES_CASE } from "../../base/file-disk.ts";
import { folderOf, isDirectlyIn } from "../../base/paths.ts";
import type { Problem } from "../../base/problem.ts";
import type { Bytes } from "../../syntax/text/bytes.ts";

export interface Claim {
  output: Bytes;
  digest: string;
  staged: Bytes | undefined;
  /** The URL, or what else it is there for. */
  url: Bytes;
  source: Bytes | undefined;
  /** It gives way without a word. */
  isOptional?: boolean | undefined;
}

function keyOf(path: Bytes): Bytes {
  return IGNORES_CASE ? path.toLowerCase() : path;
}

export class Claims {
  readonly problems: Problem[] = [];
  /** Staged files that lost their path. */
  readonly discarded: Bytes[] = [];
  private readonly files = new Map<Bytes, Claim>();
  /** Without their last slash. */
  private readonly folders = new Map<Bytes, Claim>();
  private lastFolder: Bytes | undefined;

  constructor(private readonly short: (path: Bytes) => Bytes) {}

  get(path: Bytes): Claim | undefined {
    return this.files.get(keyOf(path));
  }

  all(): Claim[] {
    return [...this.files.values()];
  }

  /** The first to ask for a path has it. Gives whether the path now holds this claim's page. */
  add(claim: Claim): boolean {
    const key = keyOf(claim.output);
    const same = this.files.get(key);
    // No file stands in the way of a folder that is already claimed.
    const isInLastFolder = isDirectlyIn(this.lastFolder, key);
    const rival = isInLastFolder ? (same ?? this.folders.get(key)) : this.rivalOf(key);
    if (!rival) {
      this.files.set(key, claim);
      if (!isInLastFolder) this.claimFolders(key, claim);
      return true;
    }
    if (claim.staged !== undefined && claim.staged !== rival.staged) this.discarded.push(claim.staged);
    if (same && (same.digest === claim.digest || (same.source !== undefined && same.source === claim.source)))
      return true;
    if (!claim.isOptional) this.reportConflict(rival, claim);
    return false;
  }

  /** Takes a path away from whoever has it. */
  drop(path: Bytes): void {
    const staged = this.get(path)?.staged;
    if (staged !== undefined) this.discarded.push(staged);
    this.files.delete(keyOf(path));
  }

  /** Whoever has that path, or needs it to be a folder, or has one of its folders as a file. */
  rivalOf(path: Bytes): Claim | undefined {
    const key = keyOf(path);
    return this.files.get(key) ?? this.folders.get(key) ?? this.fileAbove(key);
  }

  private reportConflict(winner: Claim, loser: Claim): void {
    const describe = ({ url, source }: Claim): Bytes => (source ? `${url} (from ${this.short(source)})` : url);
    const path = winner.output.length < loser.output.length ? winner.output : loser.output;
    this.problems.push({
      severity: "warning",
      topic: "url",
      message: `${describe(winner)} and ${describe(loser)} both need the output path ${path}, and only the first is written`,
      at: loser.source === undefined ? undefined : { file: loser.source },
      hint: "rename or remove one of them",
    });
  }

  private claimFolders(key: Bytes, claim: Claim): void {
    for (const folder of this.newFoldersOf(key)) this.folders.set(folder, claim);
    this.lastFolder = folderOf(key);
  }

  private fileAbove(key: Bytes): Claim | undefined {
    const path = this.newFoldersOf(key).find((folder) => this.files.has(folder));
    return path === undefined ? undefined : this.files.get(path);
  }

  /** The folders on the way to a path that nobody has claimed, deepest first. */
  private newFoldersOf(key: Bytes): Bytes[] {
    const folder = folderOf(key).slice(0, -1);
    return folder === "" || this.folders.has(folder) ? [] : [folder, ...this.newFoldersOf(folder)];
  }
}
