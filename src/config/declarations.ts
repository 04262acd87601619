// Facts that directives declare about the whole site, such as its rules, aliases and private files.
import type { Position } from "../base/problem.ts";
import type { Pattern } from "../syntax/pcre/index.ts";
import type { Bytes } from "../syntax/text/bytes.ts";

/** A test that a rule makes of a request, as written. */
export interface RuleCondition {
  /** The text that is tested, such as `%{QUERY_STRING}`. */
  subject: Bytes;
  /** A regex, or a test such as `-f` or `=text`, without its "!". */
  pattern: Bytes;
  negated: boolean;
  ignoresCase: boolean;
  /** The condition has the flag [OR], so it is enough for this one or the next to hold. */
  orNext: boolean;
}

/** A rule that gives URLs an answer of their own, in terms that need no knowledge of the module behind it. */
export interface UrlRule {
  kind: "rule";
  effect: "redirect" | "rewrite" | "alias" | "fallback" | "status" | "proxy";
  /** A decoded URL path, which covers what is below it too, or a pattern. Undefined covers everything in scope. */
  match: Bytes | Pattern | undefined;
  /** The folder (a file path ending in "/") that the rule is confined to. */
  folder: Bytes | undefined;
  /** The pattern sees the path from `folder` on, not the whole URL path. */
  relative?: boolean;
  /** As written, with `$1` and the like. */
  target?: Bytes | undefined;
  status?: number | undefined;
  /** Something besides the URL decides whether it applies. */
  conditional?: boolean;
  /** Its conditions are known to look only at the URL and at files. */
  ignoresVisitor?: boolean;
  /** Its own conditions. It may also depend on the rule before it, or on a section around it. */
  conditions?: RuleCondition[];
  /** What becomes of the request's query. Usually it is passed on only to a target that has none. */
  query?: "appended" | "dropped" | undefined;
}

/** What a directive says about the site as a whole. The survey collects these without making any request. */
export type Declared =
  | UrlRule
  /** A file of configuration or code: never published. */
  | { kind: "private"; path: Bytes; reason: string }
  /** A password file or a private key, whose copies are not published either. `written` may be the old server's path. */
  | { kind: "secret"; path: Bytes; written: Bytes; reason: string }
  /** A file or folder outside the tree's own layout that is published, at `url` if that is known. */
  | { kind: "mount"; path: Bytes; url: Bytes | undefined; isScript: boolean }
  | { kind: "error-document"; status: number; url: Bytes | undefined; folder: Bytes | undefined }
  /** A file that a directive makes, at a path where there is none. */
  | { kind: "generated"; path: Bytes; isSitemap: boolean }
  /** A handler name in use, for these extensions if any. */
  | { kind: "handler"; name: Bytes; extensions: Bytes[]; folder: Bytes | undefined }
  | { kind: "action"; name: Bytes; url: Bytes };

export type Declaration = Declared & { at: Position };

export function declared<K extends Declaration["kind"]>(
  declarations: readonly Declaration[],
  kind: K,
): Extract<Declaration, { kind: K }>[] {
  return declarations.filter((item): item is Extract<Declaration, { kind: K }> => item.kind === kind);
}
