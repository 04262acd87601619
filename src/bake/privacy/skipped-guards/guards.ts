// Tells from its text whether a directive may be a guard. Only a request shows whom it really turns away.
import type { ConfigNode } from "../../../config/parse.ts";

/** Part of the URL of a page that asks visitors who they are, or sends them away. */
export const LOGIN_OR_DENIAL_URL =
  /(?:log|sign)[io]n(?!g)|\b(?:(?:log|sign)[-_][io]n|o?auth(?:2|enticate|orize)?|sso|cas|idp|saml|denied|forbidden|40[13])\b/i;

const ACCESS_RULE = /^(?:require|deny|order|sslrequire|sslverifyclient)$/i;
export const REFUSING_FLAG = /[[,]\s*(?:f|forbidden|g|gone|r(?:edirect)?=4\d\d)\s*[,\]]/i;
const ABOUT_VISITOR = /cookie|remote_|authorization|forwarded|(?:^|\s)!?-R\s/i;

export function isModSecurityRule({ name }: ConfigNode): boolean {
  return /^Sec(?:Rule|Action|Filter|FilterSelective)$/i.test(name);
}

export function isNamed({ name }: ConfigNode, wanted: string): boolean {
  return name.toLowerCase() === wanted;
}

/** Whether the directive, or one inside it, may turn a visitor away or decide whether another directive does. */
export function mayGuard(node: ConfigNode): boolean {
  const { name, raw, children } = node;
  if (children) return ABOUT_VISITOR.test(raw) || children.some(mayGuard);
  if (/^redirect/i.test(name)) return /^"?(?:4\d\d|gone)\b/i.test(raw) || LOGIN_OR_DENIAL_URL.test(raw);
  if (isNamed(node, "rewriterule"))
    return REFUSING_FLAG.test(raw) || LOGIN_OR_DENIAL_URL.test(raw) || setsVariable(node);
  if (isNamed(node, "rewritecond")) return ABOUT_VISITOR.test(raw);
  return ACCESS_RULE.test(name) || isModSecurityRule(node) || setsVariable(node);
}

export function setsVariable({ name, raw }: ConfigNode): boolean {
  return /^setenvif/i.test(name) || /[[,]\s*e(?:nv)?=/i.test(raw);
}
