import { Registry } from "../engine/module.ts";
import { conveyor, conveyorSources } from "./conveyor/index.ts";
import { feeds } from "./feeds/index.ts";
import { filters } from "./filters/index.ts";
import { furtherPages } from "./further-pages.ts";
import { macro } from "./macro.ts";
import { inOrder } from "./order.ts";
import { isCleanPage } from "./pages/clean-pages.ts";
import { cleanUrlModules } from "./pages/clean-urls.ts";
import { drafts } from "./pages/drafts.ts";
import { proxyHtml } from "./proxy-html/index.ts";
import { scripts } from "./scripts/index.ts";
import { secrets } from "./secrets/index.ts";
import { info } from "./status/info.ts";
import { status } from "./status/status.ts";

export const registry = new Registry(
  inOrder({
    sources: [conveyorSources, furtherPages, feeds],
    cleanUrls: cleanUrlModules(isCleanPage),
    statusPages: [status, info],
    filters: [proxyHtml, filters],
    scripts: [scripts],
    guard: [secrets, drafts],
    last: [conveyor, macro],
  }),
);
