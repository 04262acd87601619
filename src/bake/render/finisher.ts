// The last work on a page, which needs only its body, so that any thread can do it.
import type { Bytes } from "../../syntax/text/bytes.ts";
import { LINK_FINDERS, type LinkSyntax, linkCollector, type PageLinks } from "../links/page-links.ts";
import { rebase } from "../links/rebase.ts";
import { digestOf, type FileCopy, type Stage } from "../write/stage.ts";
import { type OwnCharset, ownCharsetOf } from "./own-charset.ts";
import type { RenderSettings } from "./renderer.ts";

export interface Draft {
  output: Bytes;
  /** Its place in the stage. Undefined for a dry run. */
  path: Bytes | undefined;
  body: Bytes | FileCopy;
  syntax: LinkSyntax | undefined;
  /** The digest of what the output holds there. If that comes out again, nothing is written. */
  previous: string | undefined;
}

export interface Finished {
  digest: string;
  links: PageLinks | undefined;
  charset: OwnCharset | undefined;
}

/** Finds a draft's links, moves them under the base and stages it. */
export function finisherOf({ origin, base }: RenderSettings, stage: Stage): (draft: Draft) => Finished {
  const collectLinks = linkCollector(origin);
  return ({ output, path, body, syntax, previous }) => {
    const hasLinks = syntax !== undefined && typeof body === "string";
    const published = hasLinks && base !== "/" ? rebase(body, base, LINK_FINDERS[syntax]) : body;
    const digest = digestOf(published);
    if (path !== undefined && digest !== previous) stage.write(output, path, published);
    if (!hasLinks) return { digest, links: undefined, charset: undefined };
    return { digest, links: collectLinks(body, syntax), charset: ownCharsetOf(body) };
  };
}
