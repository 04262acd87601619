// Runs the chain that AddOutputFilterByType and FilterChain have built.

import type { Filter, Outcome } from "../../engine/module.ts";
import { settle } from "../../engine/pending.ts";
import { NOT_A_FILE } from "../../engine/phases.ts";
import type { ServerRequest } from "../../engine/request.ts";
import { findFilter } from "../../engine/run.ts";
import { type Bytes, upper } from "../../syntax/text/bytes.ts";
import { ssiSlot } from "../include/settings.ts";
import { type ProtocolFlag, type SmartFilter, smartSlot } from "./smart-settings.ts";
import { pipeBody } from "./streams.ts";

function mayRun(req: ServerRequest, flags: ProtocolFlag[]): boolean {
  if (!req.filename.startsWith(NOT_A_FILE)) return true;
  const isFixed = /no-transform/i.test(req.headers.get("Cache-Control") ?? "");
  return !flags.includes("proxy=no") && !(isFixed && flags.includes("proxy=transform"));
}

function followProtocol(req: ServerRequest, flags: ProtocolFlag[]): void {
  const { headers } = req;
  if (flags.includes("proxy=transform") && req.filename.startsWith(NOT_A_FILE)) {
    headers.add("Warning", `214 ${req.visit.origin().host} Transformation applied`);
  }
  if ((flags.findLast((flag) => flag.startsWith("change")) ?? "change=no") !== "change=no") {
    headers.delete("ETag");
    headers.delete("Content-MD5");
  }
  if (flags.includes("cache=no")) {
    headers.delete("Last-Modified");
    headers.add("Cache-Control", "no-cache");
  }
  if (flags.includes("byteranges=no")) headers.set("Accept-Ranges", "none");
}

async function dispatch(req: ServerRequest, smart: SmartFilter): Promise<Outcome> {
  if (req.status !== 200 && req.variable("filter-errordocs") === undefined) return undefined;
  const provider = smart.providers.findLast((one) => {
    req.at = one.at;
    return one.applies(req) && mayRun(req, one.protocol);
  });
  // The filter is looked up this late so that no handler is loaded for a file that it would not see.
  const filter = provider && (await settle(() => findFilter(req, provider.name)));
  if (!provider || !filter) return undefined;
  req.trace?.("filter", filter.name, provider.at);
  if (smart.isTraced) req.say("notice", `${filter.name} filters ${req.uri}`, provider.at);
  followProtocol(req, provider.protocol);
  return (await filter.apply(req)) ?? undefined;
}

/** A stream is never sent in ranges. */
const sendWhole: Filter = {
  name: "FilterProtocol",
  stage: Number.MAX_SAFE_INTEGER,
  apply(req) {
    if (req.visit.policy.live && !req.main && req.header("Range") !== undefined) pipeBody(req, (chunks) => chunks);
  },
};

/** `findOwn` looks among the filters that need no loading. Every other one works on content. */
export function addSmartFilters(
  req: ServerRequest,
  findOwn: (name: Bytes, req: ServerRequest) => Filter | undefined,
): void {
  const { chain, filters } = req.settings.get(smartSlot);
  for (const name of chain) {
    const smart = filters.get(name);
    if (!smart) {
      req.say("warning", `FilterChain names "${name}", which is not declared, so it is skipped`);
      continue;
    }
    const stage = smart.stage ?? findOwn(smart.providers[0]?.name ?? "", req)?.stage ?? "content";
    const skipsIncludes =
      req.main !== undefined && smart.providers.every((one) => findOwn(one.name, req)?.skipsIncludes);
    req.filters.push({ name, stage, skipsIncludes, apply: (page) => dispatch(page, smart) });
    // Flags that name no provider have this one effect in Apache, whatever its manual says.
    if (smart.protocol.some((flag) => flag === "byteranges=no" || flag === "change=yes")) req.filters.push(sendWhole);
    // Apache drops the ETag before it knows whether the page will be parsed.
    const mayParse = smart.providers.some((provider) => upper(provider.name) === "INCLUDES");
    if (mayParse && !req.settings.get(ssiSlot).keepsEtag) req.notes.set("no-etag", "");
  }
}
