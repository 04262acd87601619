// Gives the site's folders names that say nothing of this machine, so that any checkout builds the same snapshot.
import { isInside, resolvePath, withoutSlash } from "../../../base/paths.ts";
import { type ConfigNode, splitWords } from "../../../config/parse.ts";
import { wordsIn } from "../../../edge/digests.ts";
import { asLocal } from "../../../engine/as-local.ts";
import type { Site } from "../../../engine/site.ts";
import { escapeRegex } from "../../../syntax/http/escape.ts";
import { type Bytes, lower } from "../../../syntax/text/bytes.ts";
import { mapNodes, mapWords, quoted } from "./directive-words.ts";

interface Move {
  from: Bytes;
  spellings: RegExp;
  /** Stands for every folder above `from`. */
  above: Bytes;
  to: Bytes;
}

/** The part of a directive that is matched against the path of a file, if it has one. */
function pathPatternOf({ name, raw }: ConfigNode): Bytes[] {
  if (/^<directory/i.test(name)) return /match$/i.test(name) || /^~|[*?[]/.test(raw) ? [raw] : [];
  const [, rest] = /(?:FILENAME|DOCUMENT_ROOT|PATH_TRANSLATED)\S*\s(.*)/s.exec(raw) ?? [];
  return rest === undefined || /^rewriterule$/i.test(name) ? [] : [rest];
}

/** A pattern that has only a part of a root's path would stop matching if the root moved, and it may be a guard. */
function dependOnName(patterns: Bytes[], root: Bytes): boolean {
  const [spellings, words] = [spellingsOf(root), new Set(wordsIn(lower(root)))];
  const hasWildFolder = (rest: Bytes): boolean => /^["']?\/(?:.*\/)?[*?]/.test(rest);
  return patterns
    .map((pattern) => pattern.replace(spellings, "."))
    .some((rest) => hasWildFolder(rest) || wordsIn(lower(rest)).some((word) => word.length > 1 && words.has(word)));
}

function spellingsOf(path: Bytes): RegExp {
  const spellings = [path, quoted(path).slice(1, -1), escapeRegex(path)].map(escapeRegex).join("|");
  return new RegExp(`(?<![\\w.-])(?:${spellings})(?![\\w.-])`, "g");
}

export class SnapshotPaths {
  private readonly moves: Move[];

  constructor(
    private readonly site: Site,
    directives: Iterable<ConfigNode>,
  ) {
    const roots = [...new Set(site.roots())];
    const outermost = roots.filter((root) => !roots.some((other) => other !== root && isInside(other, root)));
    const isNamedByConfiguration = (root: Bytes): boolean =>
      isInside(root, site.root) && site.root !== asLocal(site).setup.realRoot;
    // A path such as /site could be a URL too, and tells nothing.
    const local = outermost.filter((root) => root.lastIndexOf("/") > 0 && !isNamedByConfiguration(root));
    const patterns = [...directives].flatMap(pathPatternOf);
    this.moves = local
      .filter((root) => !dependOnName(patterns, root))
      .map((from, index) => ({ from, spellings: spellingsOf(from), above: `/srv/${index}`, to: `/srv/${index}/www` }));
  }

  of(path: Bytes): Bytes {
    const move = this.moves.find(({ from }) => isInside(from, path));
    return move ? move.to + path.slice(move.from.length) : path;
  }

  inDirectives(nodes: ConfigNode[]): ConfigNode[] {
    return mapNodes(nodes, (written) => {
      const node = { ...written, raw: this.withoutStepsUp(written.raw) };
      const [folder = ""] = /^<directory$/i.test(node.name) ? splitWords(node.raw).map(withoutSlash) : [];
      const below = folder.length > 1 ? this.moves.filter(({ from }) => from !== folder && isInside(folder, from)) : [];
      if (below.length === 0) return this.inDirective(node);
      const coversUnmoved = this.site.roots().some((root) => isInside(folder, root) && this.of(root) === root);
      return [...(coversUnmoved ? [node] : []), ...below.map(({ above }) => ({ ...node, raw: quoted(above) }))];
    });
  }

  /** What lies beside a root is no longer beside it once that has moved. */
  private withoutStepsUp(text: Bytes): Bytes {
    if (!text.includes("/..")) return text;
    return this.moves.reduce((result, { from, spellings }) => {
      const upwards = new RegExp(`${spellings.source}((?:/\\.\\.(?![^/\\s"']))+)`, "g");
      return result.replace(upwards, (_, steps) => withoutSlash(resolvePath(from, `.${steps}`)));
    }, text);
  }

  private inDirective(written: ConfigNode): ConfigNode {
    const isAliasTarget = (word: Bytes, index: number, words: Bytes[]): boolean =>
      /^(?:script)?alias/i.test(written.name) && index === words.length - 1 && !/^["']?[%$]/.test(word);
    const resolve = (word: Bytes): Bytes =>
      quoted(resolvePath(this.site.config.reader.serverRoot, splitWords(word)[0] ?? ""));
    const node = mapWords(written, (word, index, words) => (isAliasTarget(word, index, words) ? resolve(word) : word));
    const raw = this.moves.reduce((text, { spellings, to }) => text.replace(spellings, to), node.raw);
    return { ...node, raw };
  }
}
