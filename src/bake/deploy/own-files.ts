// Reads the rule files, such as _redirects, that a site has written for its host by hand.
import { Reads } from "../../base/reads.ts";
import type { Hosting } from "../../hosts/target.ts";
import type { Claims } from "../write/claims.ts";
import type { UrlResolver } from "./resolver.ts";

/** The host's own files that the site publishes at its root are merged into ours, and so leave the output. */
export function ownFileReader({ crawl, site }: UrlResolver, claims: Claims): Hosting["ownFile"] {
  return (name) => {
    const { source, output } = crawl.byUrl.get(`/${name}`) ?? {};
    if (source === undefined || output === undefined) return "";
    claims.drop(output);
    return new Reads(site.disk).read(source);
  };
}
