// A rule that lets in whoever has a certain cookie, token or address must not tell the public what that is.
// The view that anyone may read gives nothing guarded to anybody, so it has no need of those values either.
import type { Position } from "../../../base/problem.ts";
import type { ConfigNode } from "../../../config/parse.ts";
import type { Bytes } from "../../../syntax/text/bytes.ts";
import { allNodes, mapWords, wordsOf } from "./directive-words.ts";

/** A browser sends these headers to any site, so none of them is a credential. */
const COMMON_HEADERS = "(?:host|accept[\\w-]*|referer|origin|x-forwarded-(?:proto|ssl|host|port))";
const CREDENTIAL = `(?:%\\{(?:HTTP_COOKIE|HTTP_USER_AGENT|QUERY_STRING|REMOTE_\\w+|(?:HTTP|req|req_novary):(?!${COMMON_HEADERS}\\})[\\w-]+)\\}|\\b(?:req|req_novary|http)\\s*\\(\\s*["'](?!${COMMON_HEADERS}["'])[\\w-]+["']\\s*\\))`;
const READS_CREDENTIAL = new RegExp(`${CREDENTIAL}|-R\\s`, "i");
/** A credential in an expression, the operator, and then the value that it is compared with. */
const COMPARISON = new RegExp(
  `(${CREDENTIAL}\\\\?["']?\\s*(?:[=!][=~]|-?[a-z]+)\\s*)('[^']*'|\\\\?"[^"]*"|m?/(?:\\\\.|[^/])*/|m(\\W).*?\\3|\\{[^}]*\\})`,
  "gi",
);
const ADDRESS = /(?<=(?:-R|-ipmatch)\s*\\?["'])[^"'\\]+/g;
/** This address is reserved, so no visitor has it. */
const RESERVED_ADDRESS = "240.0.0.0";
/** No header or URL can hold a carriage return. The letters keep it from being trimmed, or made optional by a "?". */
const UNMATCHABLE = "x\rx";

/** Makes a pattern's words unmatchable but keeps its syntax, so a visitor without credentials gets the same result. */
function maskPattern(pattern: Bytes): Bytes {
  return pattern.replace(/\\.|\[(?:\\.|[^\]])*\]|\{[\d,]+\}|[%$]\{[^}]*\}|^"?!?-[a-z]+|(\w{2,})/g, (whole, word) =>
    word ? UNMATCHABLE : whole,
  );
}

function maskExpression(expression: Bytes): Bytes {
  const mask = (whole: Bytes, start: Bytes, value: Bytes): Bytes =>
    /-ipmatch/.test(start) ? whole : start + maskPattern(value);
  return expression.replace(COMPARISON, mask).replace(ADDRESS, RESERVED_ADDRESS);
}

function readsCredential(node: ConfigNode): boolean {
  const [subject = ""] = wordsOf(node);
  return READS_CREDENTIAL.test(/^rewritecond$/i.test(node.name) && subject !== "expr" ? subject : node.raw);
}

/** Each RewriteRule of a list with the conditions in front of it. */
function* rulesIn(nodes: ConfigNode[]): Generator<{ rule: ConfigNode; conditions: ConfigNode[] }> {
  let conditions: ConfigNode[] = [];
  for (const node of nodes) {
    if (/^rewritecond$/i.test(node.name)) conditions.push(node);
    if (!/^rewriterule$/i.test(node.name)) continue;
    yield { rule: node, conditions };
    conditions = [];
  }
}

/** Whether a rule lets a request skip the rules that follow, or marks it for them. */
function letsPass(rule: ConfigNode): boolean {
  const [, target, flags = ""] = wordsOf(rule);
  return /^"?-"?$/.test(target ?? "") && !/[[,](?:F|G|R|forbidden|gone|redirect)\b/i.test(flags);
}

/** The rules that a visitor escapes by having some credential. */
export function* conditionalRules(nodes: ConfigNode[], isConditional = false): Generator<Position> {
  let mayHavePassed = isConditional;
  for (const { rule, conditions } of rulesIn(nodes)) {
    const checks = conditions.some(readsCredential);
    if ((checks || mayHavePassed) && !letsPass(rule)) yield rule.at;
    mayHavePassed ||= checks && letsPass(rule);
  }
  let isInChain = false;
  for (const node of nodes) {
    if (isConditional && /^redirect/i.test(node.name)) yield node.at;
    if (!node.children) continue;
    isInChain =
      (isInChain && /^<else/i.test(node.name)) || (/^<(?:if|elseif)$/i.test(node.name) && readsCredential(node));
    yield* conditionalRules(node.children, isConditional || isInChain);
  }
}

/** `guards` are the directives that have turned the anonymous visitor away from something. */
export function withoutCredentials(
  nodes: ConfigNode[],
  guards: ReadonlySet<Position>,
  grantingVariables: ReadonlySet<Bytes>,
): ConfigNode[] {
  const guardsSomething = (list: ConfigNode[]): boolean => allNodes(list).some(({ at }) => guards.has(at));
  const isGuardingFile = guardsSomething(nodes);

  function maskList(list: ConfigNode[], isBanList: boolean): ConfigNode[] {
    const secret = new Set<ConfigNode>();
    for (const { rule, conditions } of rulesIn(list)) {
      if (guards.has(rule.at) || (isGuardingFile && letsPass(rule)))
        for (const condition of conditions) secret.add(condition);
    }
    return list.flatMap((node, index) => {
      if (!node.children)
        return secret.has(node) ? maskCondition(node) : maskDirective(node, isBanList, grantingVariables);
      const next = list.findIndex((other, at) => at > index && !/^<else/i.test(other.name));
      const chain = list.slice(index, next === -1 ? undefined : next);
      const isSecret = /^<(?:if|elseif)$/i.test(node.name) && (guardsSomething(chain) || grantsAccess(node));
      const children = maskList(node.children, isBanList !== /^<requirenone$/i.test(node.name));
      return { ...node, raw: isSecret ? maskExpression(node.raw) : node.raw, children };
    });
  }
  return maskList(nodes, false);
}

function grantsAccess({ children = [] }: ConfigNode): boolean {
  return children.some(({ name, raw }) =>
    /^(?:require all granted|allow from all|satisfy any)/i.test(`${name} ${raw}`),
  );
}

function maskCondition(node: ConfigNode): ConfigNode {
  if (!readsCredential(node)) return node;
  const isExpression = wordsOf(node)[0] === "expr";
  return mapWords(node, (word, index) =>
    index !== 1 ? word : isExpression ? maskExpression(word) : maskPattern(word),
  );
}

/** Masks the credentials in one directive. A ban list stays as it is, since knowing it lets nobody in. */
function maskDirective(node: ConfigNode, isBanList: boolean, grantingVariables: ReadonlySet<Bytes>): ConfigNode | [] {
  const line = `${node.name} ${node.raw}`;
  const withRaw = (raw: Bytes): ConfigNode => ({ ...node, raw });
  if (/^require (?:not )?(?:user|group)\s/i.test(line))
    return withRaw(node.raw.replace(/(?:user|group)\s.*/i, "valid-user"));
  if (/^require (?:ip|host|forward-dns)\s/i.test(line) && !isBanList) return withRaw(`ip ${RESERVED_ADDRESS}`);
  if (/^require expr\s/i.test(line) && !isBanList && !/![=~]/.test(line)) return withRaw(maskExpression(node.raw));
  if (/^allow /i.test(line))
    return mapWords(node, (word) => (/^"?(?:from|all|env=.*)"?$/i.test(word) ? word : RESERVED_ADDRESS));
  // Such a header carries a credential for a back end.
  if (/^requestheader \S+ "?[\w-]*(?:auth|key|token|secret|pass|cookie)/i.test(line) && !/^\S+ unset/i.test(line))
    return [];
  if (!/^(?:setenvif|browsermatch)/i.test(line)) return node;
  const words = wordsOf(node);
  if (!words.slice(1).some((word) => grantingVariables.has(/[^"'=]+/.exec(word)?.[0].toUpperCase() ?? ""))) return node;
  if (/^setenvifexpr/i.test(line)) return withRaw(maskExpression(node.raw));
  const patternAt = /^browsermatch/i.test(line) ? 0 : 1;
  const isCommon = patternAt === 1 && new RegExp(`^"?(?:request_\\w+|${COMMON_HEADERS})"?$`, "i").test(words[0] ?? "");
  return isCommon ? node : mapWords(node, (word, index) => (index === patternAt ? maskPattern(word) : word));
}

/** The variables that let a visitor in, in upper case. */
export function grantingVariablesOf(nodes: ConfigNode[], guards: ReadonlySet<Position>): Set<Bytes> {
  const all = [...allNodes(nodes)];
  const lines = all.map(({ name, raw }) => `${name} ${raw}`.toUpperCase());
  const byAccessRules = lines.flatMap((line) => {
    if (line.startsWith("REQUIRE ENV ")) return line.split(/\s+/).slice(2);
    return line.match(line.startsWith("ALLOW ") ? /(?<=ENV=)[\w-]+/g : /(?<=^DENY .*ENV=!)[\w-]+/g) ?? [];
  });
  const lists = [nodes, ...all.map(({ children = [] }) => children)];
  const conditions = lists
    .flatMap((list) => [...rulesIn(list)])
    .flatMap(({ rule, conditions }) => (guards.has(rule.at) ? conditions : []));
  return new Set([
    ...byAccessRules,
    ...conditions.flatMap(({ raw }) => raw.toUpperCase().match(/(?<=%\{ENV:)[\w-]+/g) ?? []),
  ]);
}
