// Basic authentication against htpasswd and group files.
import type { Position } from "../../base/problem.ts";
import { type Directive, directivesOf, switchesOf } from "../../config/directive.ts";
import { splitWords, trimBlanks } from "../../config/parse.ts";
import { defineSlot } from "../../config/settings.ts";
import { quietScopeOf, templateIn } from "../../engine/expressions.ts";
import type { ServerRequest } from "../../engine/request.ts";
import type { Template } from "../../syntax/expr/index.ts";
import { verifyPassword } from "../../syntax/secrets/password.ts";
import { type Bytes, fromBase64, lower } from "../../syntax/text/bytes.ts";
import { readSavedText } from "../../syntax/text/saved-text.ts";

interface Located<T> {
  value: T;
  at: Position;
}

interface AuthSettings {
  type?: Located<Bytes> | undefined;
  realm?: Template;
  providers?: Located<Bytes[]>;
  users?: Located<Bytes>;
  groups?: Located<Bytes>;
  forbidOnFailure?: boolean;
}

export const authSlot = defineSlot<AuthSettings>(() => ({}));
const directive = directivesOf(authSlot, "AuthConfig");
const toggle = switchesOf<"forbidOnFailure">(authSlot, "AuthConfig");

/** The `name:value` lines of a password or group file. */
function parseRecords(content: Bytes): [name: Bytes, value: Bytes][] {
  const lines = readSavedText(content).split("\n").map(trimBlanks);
  return lines.flatMap((line) => {
    const [name = "", value] = line.split(":");
    return value === undefined || name.startsWith("#") ? [] : [[name, value]];
  });
}

function recordsOf(req: ServerRequest, file: Located<Bytes>): [Bytes, Bytes][] {
  req.at = file.at;
  return req.visit.parsed(file.value, parseRecords);
}

export function groupsOfUser(req: ServerRequest): Bytes[] {
  const { groups } = req.settings.get(authSlot);
  const records = groups ? recordsOf(req, groups) : [];
  return records
    .filter(([, members]) => splitWords(members).includes(req.user ?? ""))
    .map(([name]) => lower(trimBlanks(name)));
}

export function challenge(req: ServerRequest, reason: Bytes, at: Position | undefined): number {
  const realm = req.settings.get(authSlot).realm?.(quietScopeOf(req)) ?? "";
  req.errorHeaders.set("WWW-Authenticate", `Basic realm="${realm.replace(/["\\]/g, "\\$&")}"`);
  return req.refuse(reason, at, 401);
}

/** Sets `req.user`, or gives the status that says why not. `at` is the rule that asks for a user. */
export function authenticate(req: ServerRequest, at: Position | undefined): number | undefined {
  const { type, realm, users, providers } = req.settings.get(authSlot);
  if (!type || !realm) {
    const message = `this needs a user, but no ${type ? "AuthName" : "AuthType"} is set`;
    req.say("warning", `${message}, so everyone is refused`, at);
    return req.refuse(message, at, 500);
  }
  const encoded = /^basic\s+(\S+)/i.exec(req.header("Authorization") ?? "")?.[1];
  if (!encoded) return challenge(req, "needs a password", at);
  if (providers?.value.includes("file") === false) {
    return req.refuse("its AuthBasicProvider cannot be asked", providers.at);
  }
  if (!users) return req.fail("there is no AuthUserFile to check the password against", type.at);

  const [, user = "", password = ""] = /^([^:]*):?(.*)$/s.exec(fromBase64(encoded)) ?? [];
  const hash = recordsOf(req, users).find(([name]) => name === user)?.[1];
  const check = `${encoded} ${hash}`;
  if (req.visit.verified !== check && !(hash && verifyPassword(password, hash))) {
    return challenge(req, "wrong password", at);
  }
  req.visit.verified = check;
  req.user = user;
  return undefined;
}

export const basicDirectives: Directive[] = [
  directive("AuthType Basic|None", "How users sign in. Any other type refuses everyone.", (own, [type], use) => {
    own.type = lower(type) === "none" ? undefined : { value: lower(type), at: use.at };
    if (own.type && own.type.value !== "basic") {
      use.say(
        "warning",
        `AuthType ${type} cannot be evaluated, so what it guards is not published`,
        undefined,
        "private",
      );
    }
  }),
  directive("AuthName realm", "The name that the browser shows when it asks for a password.", (own, [realm], use) => {
    own.realm = templateIn(use, realm);
  }),
  directive(
    "AuthBasicProvider provider...",
    "Where passwords are kept. Only `file` can be asked.",
    (own, names, use) => {
      own.providers = { value: names.map(lower), at: use.at };
    },
  ),
  directive("AuthUserFile file", "The `htpasswd` file: bcrypt, apr1, SHA or crypt.", (own, [file], use) => {
    own.users = { value: use.path(file), at: use.at };
  }),
  directive("AuthGroupFile file", "The file of `group: user user` lines.", (own, [file], use) => {
    own.groups = { value: use.path(file), at: use.at };
  }),
  toggle("AuthzSendForbiddenOnFailure", "forbidOnFailure", "Gives a known user without access 403, not 401."),
];
