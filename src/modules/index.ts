import { Registry } from "../engine/module.ts";
import { access } from "./access/index.ts";
import { alias } from "./alias.ts";
import { autoindex } from "./autoindex/index.ts";
import { conveyor, conveyorSources } from "./conveyor/index.ts";
import { core } from "./core/index.ts";
import { dir } from "./dir.ts";
import { env } from "./env.ts";
import { expires } from "./expires.ts";
import { filters } from "./filters/index.ts";
import { foreign } from "./foreign.ts";
import { headers } from "./headers.ts";
import { imagemap } from "./imagemap/index.ts";
import { includeModule } from "./include/index.ts";
import { macro } from "./macro.ts";
import { mime } from "./mime/index.ts";
import { negotiation } from "./negotiation/index.ts";
import { proxy } from "./proxy/index.ts";
import { proxyHtml } from "./proxy-html/index.ts";
import { rewrite, rewriteLast } from "./rewrite/index.ts";
import { scripts } from "./scripts/index.ts";
import { secrets } from "./secrets/index.ts";
import { setenvif } from "./setenvif.ts";
import { speling } from "./speling.ts";
import { info } from "./status/info.ts";
import { status } from "./status/status.ts";

/** Within each phase, hooks run in this order, which gives Apache's. */
export const registry = new Registry([
  // ForceType and SetHandler come before any rule sees the request.
  core,
  setenvif,
  access,
  // Rewriting wins over Redirect and Alias, wherever each is written.
  rewrite,
  proxy,
  alias,
  env,
  conveyorSources,
  negotiation,
  mime,
  // An index is chosen only if no rule has sent the request elsewhere.
  dir,
  autoindex,
  imagemap,
  status,
  info,
  // Header can change what Expires has set.
  expires,
  headers,
  includeModule,
  proxyHtml,
  filters,
  rewriteLast,
  // A name is corrected only if nothing else has answered for it.
  speling,
  scripts,
  // No handler is loaded for a file that is withheld.
  secrets,
  conveyor,
  macro,
  foreign,
]);
