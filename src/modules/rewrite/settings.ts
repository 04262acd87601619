import type { Position } from "../../base/problem.ts";
import type { RuleCondition } from "../../config/declarations.ts";
import { defineSlot } from "../../config/settings.ts";
import type { ServerRequest } from "../../engine/request.ts";
import type { Groups, Pattern } from "../../syntax/pcre/index.ts";
import type { Bytes } from "../../syntax/text/bytes.ts";

/** What a rule's and its conditions' text is expanded with. */
export interface Context {
  req: ServerRequest;
  ruleGroups: Groups;
  conditionGroups: Groups;
  /** The request headers that the text being expanded has read. */
  headersRead: Bytes[];
}

export interface Condition extends RuleCondition {
  holds(context: Context): boolean;
  noVary: boolean;
  /** It looks only at the URL and at files. */
  ignoresVisitor: boolean;
  at: Position;
}

export interface Flags {
  status?: number;
  /** The status ends the request, instead of being a redirect's. */
  isFinalStatus?: boolean;
  stop?: "last" | "end" | "pass-through";
  proxy?: boolean;
  /** The most rounds that N may start. */
  rounds?: number;
  skip?: number;
  chain?: boolean;
  noCase?: boolean;
  noEscape?: boolean;
  notInSubrequests?: boolean;
  appendQuery?: boolean;
  discardQuery?: boolean;
  queryAtLastMark?: boolean;
  discardPathInfo?: boolean;
  allowSuppliedMark?: boolean;
  escapeGroups?: { only?: Bytes; except?: Bytes; controls?: boolean };
  noPlus?: boolean;
  type?: Bytes;
  handler?: Bytes;
  variables: Bytes[];
  cookies: Bytes[];
}

export interface Rule {
  pattern: Pattern;
  negated: boolean;
  /** A rule whose substitution is "-" has none. */
  substitution: Bytes | undefined;
  conditions: Condition[];
  flags: Flags;
  at: Position;
}

export interface RewriteSettings {
  isOn?: boolean | undefined;
  /** The options are in lower case. */
  options?: ReadonlySet<string> | undefined;
  base?: Bytes | undefined;
  rules: Rule[];
  /** Conditions that wait for their rule. */
  pending: Condition[];
  /** What the rules' patterns are relative to. Undefined at the server's top level. */
  folder?: Bytes | undefined;
}

function create(): RewriteSettings {
  return { rules: [], pending: [] };
}

/** Any rewrite directive in a section drops the outer rules, unless an option keeps them. */
function merge(outer: RewriteSettings, inner: RewriteSettings): RewriteSettings {
  const options = inner.options ?? outer.options;
  const isPushedDown = (option: string): boolean =>
    outer.options?.has(option) === true && !options?.has("ignoreinherit");
  let { rules } = inner;
  if (options?.has("inherit") || isPushedDown("inheritdown")) rules = [...inner.rules, ...outer.rules];
  else if (options?.has("inheritbefore") || isPushedDown("inheritdownbefore")) rules = [...outer.rules, ...inner.rules];
  const base = inner.base ?? (options?.has("mergebase") ? outer.base : undefined);
  return { isOn: inner.isOn ?? outer.isOn, options, base, rules, pending: [], folder: inner.folder };
}

export const folderSlot = defineSlot(create, merge);
export const serverSlot = defineSlot(create);
