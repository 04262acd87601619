// Gives the site's folders names that say nothing of this machine, so that any checkout builds the same snapshot.
import { isInside, resolvePath, withoutSlash } from "../../base/paths.ts";
import { type ConfigNode, splitWords } from "../../config/parse.ts";
import { asLocal } from "../../engine/as-local.ts";
import type { Site } from "../../engine/site.ts";
import type { Bytes } from "../../syntax/bytes.ts";
import { escapeRegex } from "../../syntax/escape.ts";
import { mapNodes, mapWords, quoted } from "./directive-words.ts";

interface Move {
  from: Bytes;
  /** Stands for every folder above `from`. */
  above: Bytes;
  to: Bytes;
}

export class SnapshotPaths {
  private readonly moves: Move[];

  constructor(private readonly site: Site) {
    const roots = [...new Set(site.roots())];
    const outermost = roots.filter((root) => !roots.some((other) => other !== root && isInside(other, root)));
    const isNamedByConfiguration = (root: Bytes): boolean =>
      isInside(root, site.root) && site.root !== asLocal(site).setup.realRoot;
    // A path such as /site could be a URL too, and tells nothing.
    const local = outermost.filter((root) => root.lastIndexOf("/") > 0 && !isNamedByConfiguration(root));
    this.moves = local.map((from, index) => ({ from, above: `/srv/${index}`, to: `/srv/${index}/www` }));
  }

  of(path: Bytes): Bytes {
    const move = this.moves.find(({ from }) => isInside(from, path));
    return move ? move.to + path.slice(move.from.length) : path;
  }

  inDirectives(nodes: ConfigNode[]): ConfigNode[] {
    return mapNodes(nodes, (node) => {
      const [folder = ""] = /^<directory$/i.test(node.name) ? splitWords(node.raw).map(withoutSlash) : [];
      const below = folder.length > 1 ? this.moves.filter(({ from }) => from !== folder && isInside(folder, from)) : [];
      if (below.length === 0) return this.inDirective(node);
      const coversUnmoved = this.site.roots().some((root) => isInside(folder, root) && this.of(root) === root);
      return [...(coversUnmoved ? [node] : []), ...below.map(({ above }) => ({ ...node, raw: quoted(above) }))];
    });
  }

  private inDirective(written: ConfigNode): ConfigNode {
    const isAliasTarget = (word: Bytes, index: number, words: Bytes[]): boolean =>
      /^(?:script)?alias/i.test(written.name) && index === words.length - 1 && !/^["']?[%$]/.test(word);
    const resolve = (word: Bytes): Bytes =>
      quoted(resolvePath(this.site.config.reader.serverRoot, splitWords(word)[0] ?? ""));
    const node = mapWords(written, (word, index, words) => (isAliasTarget(word, index, words) ? resolve(word) : word));
    const raw = this.moves.reduce((text, { from, to }) => {
      const spellings = [from, quoted(from).slice(1, -1), escapeRegex(from)].map(escapeRegex).join("|");
      return text.replace(new RegExp(`(?<![\\w.-])(?:${spellings})(?![\\w.-])`, "g"), to);
    }, node.raw);
    return { ...node, raw };
  }
}
