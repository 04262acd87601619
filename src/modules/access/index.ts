import { directivesOf } from "../../config/directive.ts";
import { defineSlot } from "../../config/settings.ts";
import { always, type Module, type Outcome } from "../../engine/module.ts";
import type { ServerRequest } from "../../engine/request.ts";
import { headAsGet } from "../../syntax/http/methods.ts";
import { authenticate, authSlot, basicDirectives, challenge } from "./basic.ts";
import { compatDirectives, compatRefusal, satisfiesAny } from "./compat.ts";
import { decide, requireDirectives, requireSlot } from "./require.ts";
import { foreignGuard, guardSlot, salvageGuard } from "./unknown-guards.ts";

const methodsSlot = defineSlot<{ allowed?: string[] | undefined }>(() => ({}));

function checkAccess(req: ServerRequest): Outcome {
  // A page that explains a refusal is not refused by the very same rules.
  const { previous } = req;
  if (req.purpose === "error" && previous?.settings === req.settings && previous.notes.has("refusal")) return undefined;
  const guard =
    req.settings.has(guardSlot) &&
    Object.values(req.settings.get(guardSlot)).find((one) => one?.coversMethod(req.method));
  if (guard) return req.refuse(guard.reason, guard.at);
  const { type } = req.settings.get(authSlot);
  if (type && type.value !== "basic") return req.refuse(`AuthType ${type.value} cannot be evaluated`, type.at);
  const { allowed } = req.settings.get(methodsSlot);
  if (allowed && !allowed.includes(headAsGet(req.method))) {
    req.errorHeaders.set("Allow", "");
    return 405;
  }

  const refusal = compatRefusal(req);
  if (satisfiesAny(req)) return refusal ? checkRequirements(req) : undefined;
  return refusal ? req.refuse("denied by Order, Allow and Deny", refusal) : checkRequirements(req);
}

function checkRequirements(req: ServerRequest): Outcome {
  const { rules } = req.settings.get(requireSlot);
  if (!rules) return undefined;
  let { verdict, at } = decide(req, rules);
  if (verdict === "needs-user") {
    const status = authenticate(req, at);
    if (status) return status;
    ({ verdict, at } = decide(req, rules));
    if (verdict !== "granted" && !req.settings.get(authSlot).forbidOnFailure) {
      return challenge(req, "not for this user", at);
    }
  }
  if (verdict !== "granted") {
    return req.refuse(verdict === "unknown" ? "its Require cannot be evaluated" : "denied by Require", at);
  }
  req.trace?.("access", "granted", at);
  return undefined;
}

export const access: Module = {
  names: [
    "authz_core",
    "authz_host",
    "authz_user",
    "authz_groupfile",
    "access_compat",
    "authn_core",
    "authn_file",
    "auth_basic",
    "allowmethods",
  ],
  directives: [
    ...requireDirectives,
    ...compatDirectives,
    ...basicDirectives,
    directivesOf(methodsSlot, "config")(
      "AllowMethods method...",
      "Refuses other methods. `reset` undoes it.",
      (own, methods) => {
        own.allowed = methods[0].toLowerCase() === "reset" ? undefined : methods.map(headAsGet);
      },
    ),
  ],
  ignoresNames: always,
  hooks: { access: checkAccess },
  passesOver: foreignGuard,
  salvage: salvageGuard,
};
