// The site's directives as the function needs them: none that it has no use for, and none that reads this machine.
import { resolvePath } from "../../../base/paths.ts";
import type { Problem } from "../../../base/problem.ts";
import { Reads } from "../../../base/reads.ts";
import { type ConfigNode, splitWords } from "../../../config/parse.ts";
import { edgeRegistry } from "../../../edge/site.ts";
import type { Site } from "../../../engine/site.ts";
import { isForeignGuard } from "../../../modules/access/unknown-guards.ts";
import { readingDirectives } from "../../../modules/core/reading.ts";
import { variablesInFile } from "../../../modules/env.ts";
import { type Bytes, lower } from "../../../syntax/text/bytes.ts";
import { readSavedText } from "../../../syntax/text/saved-text.ts";
import { mapNodes, quoted, wordsOf } from "./directive-words.ts";

/** Where the snapshot has the files that directives name. No URL can reach it. */
export const DATA_FOLDER = "/.htbake/";

export interface DataFile {
  name: Bytes;
  text: Bytes;
  /** A secret file is empty in the open view. */
  isSecret: boolean;
  isMissing: boolean;
}

const ALREADY_APPLIED = new Set(readingDirectives.map(({ name }) => lower(name)));
const USED_AT_EDGE = new Set(
  edgeRegistry
    .names()
    .map(lower)
    .filter((name) => !ALREADY_APPLIED.has(name)),
);

/** Apache reads no further than a rule's flags or a switch's value, so people write comments there. */
function withoutComment(node: ConfigNode): ConfigNode {
  const words = wordsOf(node);
  const isSwitch = edgeRegistry.find(node.name)?.syntax === "On|Off";
  const end = /^rewrite(?:rule|cond)$/i.test(node.name) ? 3 : isSwitch ? 1 : words.length;
  return end < words.length ? { ...node, raw: words.slice(0, end).join(" ") } : node;
}

export class DirectiveExporter {
  readonly dataFiles = new Map<Bytes, DataFile>();
  readonly problems: Problem[] = [];
  private readonly reads: Reads;

  constructor(
    private readonly site: Site,
    /** Without a key no password is ever checked. */
    private readonly hasKey: boolean,
  ) {
    this.reads = new Reads(site.disk);
  }

  export(nodes: ConfigNode[]): ConfigNode[] {
    return mapNodes(nodes, (node) => this.exportOne(node));
  }

  private exportOne(node: ConfigNode): ConfigNode | ConfigNode[] {
    const name = lower(node.name);
    const words = splitWords(node.raw);
    const [first = "", second = ""] = words;
    // Another module's guard may have secret arguments. Only a plain word that may turn it off is kept.
    if (isForeignGuard(node.name)) return { ...node, raw: /^\w+$/.test(first) ? first : "on" };
    if (!USED_AT_EDGE.has(name)) return [];
    const setEnv = (variable: Bytes, value: Bytes | undefined): ConfigNode[] =>
      value === undefined ? [] : [{ ...node, name: "SetEnv", raw: `${quoted(variable)} ${quoted(value)}` }];
    switch (name) {
      case "passenv":
        return words.flatMap((variable) => setEnv(variable, this.reads.variable(variable)));
      case "setenvfromfile":
        return variablesInFile(this.reads, this.pathOf(first)).flatMap(([variable, value]) => setEnv(variable, value));
      case "authuserfile":
      case "authgroupfile":
        return { ...node, raw: this.carry(node, first, true) };
      case "typesconfig":
        return this.reads.stat(this.pathOf(first)).kind === "file"
          ? { ...node, raw: this.carry(node, first, false) }
          : [];
      case "rewritemap": {
        const [, type = "txt", file = second] = /^([a-z]{3,}):(.*)/i.exec(second) ?? [];
        return lower(type) === "int"
          ? node
          : { ...node, raw: `${quoted(first)} ${type}:${this.carry(node, file, false)}` };
      }
      default:
        return withoutComment(node);
    }
  }

  private pathOf(name: Bytes): Bytes {
    return resolvePath(this.site.config.reader.serverRoot, name);
  }

  /** Puts a file that a directive names into the snapshot, and gives its path there. */
  private carry({ at }: ConfigNode, written: Bytes, isSecret: boolean): Bytes {
    const path = this.pathOf(written);
    const { name } = this.dataFiles.getOrInsertComputed(path, () => {
      const isThere = this.reads.stat(path).kind === "file";
      if (!isThere && isSecret && this.hasKey) {
        const message = `there is no file ${written}, so nobody can sign in here`;
        this.problems.push({ severity: "warning", message, at, hint: "give the path of the file on this machine" });
      }
      const text = isThere && (this.hasKey || !isSecret) ? readSavedText(this.reads.read(path)) : "";
      const lines = text.replace(isSecret ? /^[ \t]*#.*\n?/gm : /(?:^|[ \t]+)#.*/gm, "");
      return { name: String(this.dataFiles.size), text: lines, isSecret, isMissing: !isThere };
    });
    return DATA_FOLDER + name;
  }
}
