// The one order of modules, which the full engine and the edge function share.
import type { Module } from "../engine/module.ts";
import { access } from "./access/index.ts";
import { alias } from "./alias.ts";
import { autoindex } from "./autoindex/index.ts";
import { core } from "./core/index.ts";
import { dir } from "./dir.ts";
import { env } from "./env.ts";
import { expires } from "./expires.ts";
import { foreign } from "./foreign.ts";
import { headers } from "./headers.ts";
import { imagemap } from "./imagemap/index.ts";
import { includeModule } from "./include/index.ts";
import { mime } from "./mime/index.ts";
import { negotiation } from "./negotiation/index.ts";
import { proxy } from "./proxy/index.ts";
import { rewrite, rewriteLast } from "./rewrite/index.ts";
import { asIs } from "./scripts/as-is.ts";
import { setenvif } from "./setenvif.ts";
import { speling } from "./speling.ts";

/** The modules that differ between a machine with the site's files and an edge function. */
export type OwnModules = Partial<Record<"sources" | "statusPages" | "scripts", Module[]>> &
  Record<"filters" | "guard" | "last", Module[]> & { cleanUrls: Record<"find" | "redirect", Module> };

/** Within each phase, hooks run in this order, which gives Apache's. */
export function inOrder(own: OwnModules): Module[] {
  return [
    // ForceType and SetHandler come before any rule sees the request.
    core,
    setenvif,
    access,
    // Rewriting wins over Redirect and Alias, wherever each is written.
    rewrite,
    proxy,
    alias,
    env,
    own.cleanUrls.find,
    own.sources,
    negotiation,
    mime,
    // An index is chosen only if no rule has sent the request elsewhere.
    dir,
    autoindex,
    imagemap,
    own.statusPages,
    // Header can change what Expires has set.
    expires,
    headers,
    includeModule,
    own.filters,
    rewriteLast,
    // A name is corrected only if nothing else has answered for it.
    speling,
    own.scripts,
    asIs,
    // No handler is loaded for a file that is withheld.
    own.guard,
    own.last,
    own.cleanUrls.redirect,
    foreign,
  ].flatMap((modules) => modules ?? []);
}
