import { openBuilt } from "./bake/built-pages.ts";
import { withSitemaps } from "./bake/served-sitemap.ts";
import { preferring } from "./serve/built.ts";
import { answerPreview } from "./serve/preview.ts";
import { type RunningServer, type ServeOptions, startServer } from "./serve/server.ts";

export type { BuildOptions } from "./bake/options.ts";
export type { BuildResult, Difference, EdgeResult, Omission, UrlResult } from "./bake/result.ts";
export type { Diagnostic } from "./base/diagnostics.ts";
export type { Limits } from "./base/limits.ts";
export { UsageError } from "./base/problem.ts";
export type {
  Handler,
  HandlerResult,
  HandlerTraits,
  ListedPage,
  ListedPageWithText,
  Page,
  SiteView,
} from "./conveyor/contract.d.ts";
export { type CheckOptions, type CheckResult, check } from "./inspect/check.ts";
export { type ExplainOptions, type Explanation, explain } from "./inspect/explain.ts";
export { build } from "./inspect/report/build.ts";
export {
  type Comparison,
  type DeployedOptions,
  type DeployedResult,
  type VerifyOptions,
  type VerifyResult,
  verify,
} from "./inspect/verify/index.ts";
export type { SiteOptions } from "./modules/open.ts";
export { Scriptor, type ScriptorOptions, type StepOrName } from "./serve/scriptor.ts";
export type { RequestEntry, RunningServer, ServeOptions } from "./serve/server.ts";

export async function serve(options: ServeOptions = {}): Promise<RunningServer> {
  const ask = withSitemaps(options, answerPreview);
  return startServer(options, options.built === undefined ? ask : preferring(openBuilt(options.built), ask));
}
