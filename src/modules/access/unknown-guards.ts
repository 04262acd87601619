// Access control by modules that htbake lacks. Whatever it may guard is refused.

import type { Position } from "../../base/problem.ts";
import { type Directive, defineDirective } from "../../config/directive.ts";
import { type ConfigNode, splitWords } from "../../config/parse.ts";
import { defineSlot } from "../../config/settings.ts";
import { type Bytes, lower } from "../../syntax/text/bytes.ts";

interface Guard {
  reason: Bytes;
  at: Position;
  coversMethod(method: string): boolean;
}

/** Guards are stored by directive, so that turning one off leaves the others. */
export const guardSlot = defineSlot<Record<string, Guard | undefined>>(() => ({}));

/** Directives that restrict access by themselves. */
const GUARDS =
  /^(?:SSLRequire|SSLVerifyClient|ShibRequireSession|ShibRequireAll|MellonEnable|MellonRequire|MellonCond|CosignProtected|Perl(?:Access|Authen|Authz)Handler|Python(?:Access|Authen|Authz)Handler|WSGIAccessScript|LuaHook(?:AccessChecker|AuthChecker|CheckUserID)|AuthTokenPrefix|TKTAuthLoginURL)$/i;

const LIFTS_GUARD = /^(?:none|off|optional(?:_no_ca)?|info)$/i;

/** Settings of authentication modules. They guard nothing until an AuthType or a Require names the module. */
const AUTH_SETTINGS =
  /^<?(?:Auth(?:Basic|Digest|DBM|DBD|LDAP|Form|MySQL|PAM|External|OpenID|Authoritative|[nz]|_)|Anonymous|LDAP|Krb|Gssapi|Shib|Mellon|OIDC|CAS[A-Z]|Cosign|WebAuth|TKTAuth|NTLM|SSPI)/i;

const IN_MISSING_MODULE = " in a missing module";

export function isForeignGuard(name: Bytes): boolean {
  return GUARDS.test(name) || name.endsWith(IN_MISSING_MODULE);
}

export function foreignGuard(name: Bytes): Directive | undefined {
  if (isForeignGuard(name)) {
    return defineDirective("Guard [value...]", "", "anywhere", ([value = ""], use) => {
      const reason = `${name} cannot be evaluated`;
      const coversMethod = use.coversMethod ?? ((): boolean => true);
      const guard = LIFTS_GUARD.test(value) ? undefined : { reason, at: use.at, coversMethod };
      use.settings.own(guardSlot)[lower(name)] = guard;
      if (guard) use.say("warning", `${reason}, so what it guards is not published`, undefined, "private");
    });
  }
  if (!AUTH_SETTINGS.test(name)) return undefined;
  return defineDirective("Setting [value...]", "", "anywhere", (_values, use) => {
    use.say("notice", `${name} is passed over: only Basic authentication against files is built in`);
  });
}

/** Keeps a rule that shuts the public out, even from an <IfModule> whose test fails. Ban lists are not kept. */
export function salvageGuard(node: ConfigNode, siblings: ConfigNode[]): ConfigNode | undefined {
  if (GUARDS.test(node.name)) return node;
  const has = (pattern: RegExp): boolean => siblings.some((other) => pattern.test(lineOf(other)));
  const line = lineOf(node);
  const shutsOut =
    /^authtype (?!none)|^require (?!all granted|not )/.test(line) ||
    (/^deny from .*\ball\b/.test(line) && (has(/^order allow/) || !has(/^allow from all/))) ||
    (/^order (?:allow|mutual)/.test(line) && !has(/^allow from all/));
  return shutsOut ? { name: node.name + IN_MISSING_MODULE, raw: "", at: node.at } : undefined;
}

function lineOf({ name, raw }: ConfigNode): Bytes {
  return lower([name, ...splitWords(raw)].join(" "));
}
