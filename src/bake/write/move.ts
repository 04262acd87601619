// A site that has moved to another folder since the last build, as a checkout in CI often has.
import { folderOf, isInside, nameOf, toNativeText } from "../../base/paths.ts";
import { escapePath } from "../../syntax/http/escape.ts";
import { type Bytes, fromText } from "../../syntax/text/bytes.ts";

export interface Place {
  /** The document root as the configuration names it. */
  root: Bytes;
  /** Where that folder is on the machine. */
  realRoot: Bytes;
}

/** Whether a file exists is the same in any place, and is what nearly all rules use these variables for. */
const FILE_TESTS = /^[ \t]*RewriteCond[ \t]+\S+[ \t]+"?!?-[dfhlsx]\b.*|(?<![\w-])-[defhls][ \t]+["']?%\{\w+\}/gim;
const PATH_VARIABLES = /DOCUMENT_ROOT|(?:REQUEST|SCRIPT)_FILENAME|PATH_TRANSLATED|#printenv/i;
/** A section that is named from ${SITE} moves with the site. Any other may match one place and not the other. */
const FIXED_SECTION = /<Directory(?!\s+"?(?:\$\{SITE\}|\/"?\s*>))/i;
const PATHS_IN_CODE = /\.file\b|[{,"']\s*file\s*[,:}"']|import\.meta|__(?:dir|file)name/;
const CODE_FILE = /\.[cm]?[jt]sx?$/;

function replaceFolder(path: Bytes, from: Bytes, to: Bytes): Bytes | undefined {
  return isInside(from, path) ? to + path.slice(from.length) : undefined;
}

/** Each folder above a path, nearest first and with its last slash. */
function foldersAbove(path: Bytes): Bytes[] {
  const folder = folderOf(path);
  return folder === "" ? [] : [folder, ...foldersAbove(folder.slice(0, -1))];
}

export class Move {
  /** These are the widest folders that can have moved as a whole, with the root at the same place in each. */
  private readonly from: Bytes;
  private readonly to: Bytes;
  private readonly spellings: Bytes[];

  constructor(
    private readonly before: Place,
    private readonly now: Place,
  ) {
    let [from, to] = [before.realRoot, now.realRoot];
    while (nameOf(from) === nameOf(to) && folderOf(from) !== "/" && folderOf(to) !== "/")
      [from, to] = [folderOf(from).slice(0, -1), folderOf(to).slice(0, -1)];
    [this.from, this.to] = [from, to];
    const spellings = [from, to].flatMap((path) => [path, escapePath(path), fromText(toNativeText(path))]);
    this.spellings = [...new Set(spellings)];
  }

  /** Gives a path's new name. */
  forward(path: Bytes): Bytes {
    return replaceFolder(path, this.before.root, this.now.root) ?? replaceFolder(path, this.from, this.to) ?? path;
  }

  /**
   * A path that did not move may have been found, or missed, by a search up the tree, as for package.json. This gives
   * the paths that such a search tries only from the new place, and whether it still tries the path itself.
   */
  searchFor(path: Bytes): { others: Bytes[]; isStillTried: boolean } {
    const [before, now] = [foldersAbove(this.from), foldersAbove(this.to)];
    const hasMoved = isInside(this.before.root, path) || isInside(this.from, path);
    const start = hasMoved ? undefined : before.find((folder) => path.startsWith(folder));
    if (start === undefined) return { others: [], isStillTried: true };
    const others = now.filter((folder) => !before.includes(folder)).map((folder) => folder + path.slice(start.length));
    return { others, isStillTried: now.includes(start) };
  }

  /** Gives the name that a path had. `spell` is what has been done to the path, such as turning it to lower case. */
  back(path: Bytes, spell = (folder: Bytes): Bytes => folder): Bytes {
    return (
      replaceFolder(path, spell(this.now.root), spell(this.before.root)) ??
      replaceFolder(path, spell(this.to), spell(this.from)) ??
      path
    );
  }

  /** Whether a text names the old place or the new one. */
  isNamedIn(text: Bytes): boolean {
    return this.spellings.some((spelling) => text.includes(spelling));
  }

  /** Whether a source may mean something else in the new place. A wrong "yes" only costs rendering a page. */
  affects(path: Bytes, text: Bytes): boolean {
    const real = replaceFolder(path, this.now.root, this.now.realRoot) ?? path;
    const depth = replaceFolder(real, this.to, "")?.match(/\//g)?.length;
    return (
      this.isNamedIn(text) ||
      (depth !== undefined && text.includes("../".repeat(depth))) ||
      (PATH_VARIABLES.test(text) && PATH_VARIABLES.test(text.replace(FILE_TESTS, ""))) ||
      (this.before.root !== this.now.root && FIXED_SECTION.test(text)) ||
      (CODE_FILE.test(path) && PATHS_IN_CODE.test(text))
    );
  }
}

export function moveBetween(before: Place, now: Place): Move | undefined {
  return before.root === now.root && before.realRoot === now.realRoot ? undefined : new Move(before, now);
}
