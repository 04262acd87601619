// What a build asks of a deployment, whether that writes rule files or an edge function.
import type { Problem } from "../../base/problem.ts";
import type { Bytes } from "../../syntax/text/bytes.ts";
import type { LoggedTraffic } from "../list/traffic/index.ts";
import type { Page } from "../page.ts";
import type { Difference, EdgeResult } from "../result.ts";
import type { OutputDraft } from "../write/draft.ts";
import type { Audit } from "./audit/result.ts";

export interface Hosted {
  differences: Difference[];
  problems: Problem[];
  /** Whether a redirect of the crawl's will not work on the host. */
  isLost(url: Bytes): boolean;
  /** Whether the host answers a URL that the build could not, such as a script's or a guarded file's. */
  isAnswered?(page: Page): boolean;
  /** What becomes of the redirect that a URL gets when it has this query, if it gets one. */
  queryRedirect?(url: Bytes, query: Bytes | undefined): "kept" | "lost" | undefined;
  edge?: EdgeResult;
  /** Audits the URLs against the rule files. A deployment with an edge function lacks this. */
  audit?(traffic: LoggedTraffic | undefined): Promise<Audit>;
}

/** One way to get a site's rules to its host. */
export interface Deployment {
  /** Adds the URLs that need pages of their own. */
  extendCrawl(): Promise<void>;
  addFiles(draft: OutputDraft): Promise<Hosted>;
}
