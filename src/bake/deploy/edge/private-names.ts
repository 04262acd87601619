// Keeps the names of guarded files out of the directives that anyone may read. Each word of such a name becomes its
// digest, and the function puts the word back for a request that has it, so the rule still applies as written.
import type { ConfigNode } from "../../../config/parse.ts";
import { digestOfName, NAME_WORD, wordsIn } from "../../../edge/digests.ts";
import { hasScheme } from "../../../syntax/http/url.ts";
import type { Bytes } from "../../../syntax/text/bytes.ts";
import { mapNodes, mapWords } from "./directive-words.ts";

/** In an expression these are syntax, whatever a file is called. */
const KEYWORD = /^(?:and|not|true|false|req|http|env|file|(?:str|strc|fn|ip)match|to(?:lower|upper)|[A-Z_]+)$/;
const MATCHES_NAMES =
  /^(?:<(?:files|location|directory|if$|elseif)|indexignore|add(?:description|icon$|alt$)|setenvif)/i;
const LEADS_TO_NAMES = /^(?:errordocument|directoryindex$|fallbackresource|headername|readmename|rewritebase)/i;

export class PrivateNames {
  /** The digests that have been written. */
  readonly used = new Set<string>();
  private readonly words: Set<Bytes>;

  /** `publicTexts` are names and links that the output has anyway. */
  constructor(
    private readonly names: ReadonlySet<Bytes>,
    publicTexts: Iterable<Bytes>,
  ) {
    const stems = Array.from(names, (name) => /^[^.]*/.exec(name)?.[0] ?? "");
    this.words = new Set(stems.flatMap(wordsIn).filter((word) => word.length > 2 && /\D/.test(word)));
    if (this.words.size > 0) for (const text of publicTexts) for (const word of wordsIn(text)) this.words.delete(word);
  }

  maskDirectives(nodes: ConfigNode[]): ConfigNode[] {
    return this.words.size === 0
      ? nodes
      : mapNodes(nodes, (node) => mapWords(node, (word, index, words) => this.maskWord(node, word, index, words)));
  }

  /** A path is no pattern, so only a whole private name in it is masked. Another site's URL names nothing of this one. */
  maskPaths(text: Bytes): Bytes {
    return text.replace(/[^\s"']+/g, (path) => {
      if (hasScheme(path) && path.includes("//")) return path;
      return path.replace(/\?.*|[^/?#]+/gs, (name) => (this.names.has(name) ? this.maskPattern(name) : name));
    });
  }

  private maskWord({ name }: ConfigNode, word: Bytes, index: number, words: Bytes[]): Bytes {
    const [subject = ""] = words;
    if (/^setenvif(?:nocase)?$/i.test(name))
      return index === 1 && /^"?request_uri/i.test(subject) ? this.maskPattern(word) : word;
    if (MATCHES_NAMES.test(name) || (/^require$/i.test(name) && subject === "expr" && index > 0))
      return this.maskPattern(word);
    if (LEADS_TO_NAMES.test(name)) return this.maskPaths(word);
    if (/^rewriterule$/i.test(name))
      return index === 0 ? this.maskPattern(word) : index === 1 ? this.maskPaths(word) : word;
    if (/^rewritecond$/i.test(name)) {
      const isOfUrl = /URI|FILENAME|THE_REQUEST|PATH_INFO|\$\d|^expr$/.test(subject);
      return index === 0 ? this.maskPaths(word) : index === 1 && isOfUrl ? this.maskPattern(word) : word;
    }
    if (!/^(?:redirect|(?:script)?alias)/i.test(name) || /^"?(?:permanent|temp|seeother|gone)"?$/i.test(word))
      return word;
    return index === words.findIndex((one) => /[/^\\$]/.test(one)) ? this.maskPattern(word) : this.maskPaths(word);
  }

  private maskPattern(pattern: Bytes): Bytes {
    return pattern.replace(
      new RegExp(`\\\\.|\\[(?:\\\\.|[^\\]])*\\]|%\\{[^}]*\\}|${NAME_WORD.source}`, "g"),
      (word) => {
        if (!this.words.has(word) || KEYWORD.test(word)) return word;
        const digest = digestOfName(word);
        this.used.add(digest);
        return digest;
      },
    );
  }
}
