import { runSteps } from "../../conveyor/chain.ts";
import { resolveStep } from "../../conveyor/resolve.ts";
import type { Filter, InputFilter, Module } from "../../engine/module.ts";
import type { ServerRequest } from "../../engine/request.ts";
import { Table } from "../../syntax/http/table.ts";
import { type Bytes, upper } from "../../syntax/text/bytes.ts";
import { compressionFilters } from "./compress.ts";
import { compressionDirectives } from "./compression-settings.ts";
import { externalDirectives, externalFilter, externalInputFilter } from "./external.ts";
import { inflateFilter, inflateRequest } from "./inflate.ts";
import { bufferSizeDirective, pacingFilters } from "./pacing.ts";
import { addSmartFilters } from "./smart.ts";
import { smartDirectives, smartSlot } from "./smart-settings.ts";
import { substituteDirectives, substituteFilter } from "./substitute.ts";

const BUILT_IN = new Map(
  [substituteFilter, inflateFilter, ...compressionFilters, ...pacingFilters].map((filter) => [filter.name, filter]),
);

function findFilter(name: Bytes, req: ServerRequest): Filter | undefined {
  return BUILT_IN.get(upper(name)) ?? externalFilter(name, req);
}

function findInputFilter(name: Bytes, req: ServerRequest): InputFilter | undefined {
  if (upper(name) === "DEFLATE") return (body) => inflateRequest(req, body);
  // A request body is always gathered whole.
  if (upper(name) === "BUFFER") return (body) => body;
  return externalInputFilter(name, req) ?? stepAsInputFilter(name, req);
}

/** The step sees the request body as its page. What it does to that page's type and headers goes no further. */
function stepAsInputFilter(name: Bytes, req: ServerRequest): InputFilter | undefined {
  const step = resolveStep(req.site, req.visit, req.settings, name);
  if (!step || step.isStock) return undefined;
  return async (body) => {
    const own = { body, contentType: req.header("Content-Type"), headers: new Table() };
    const page: ServerRequest = Object.assign(Object.create(req), own);
    const handled = await runSteps(page, [step]);
    return typeof handled === "number" ? handled : page.readContent();
  };
}

export const filters: Module = {
  names: ["filter", "substitute", "ext_filter", "deflate", "brotli", "buffer", "ratelimit"],
  directives: [
    ...smartDirectives,
    ...substituteDirectives,
    ...externalDirectives,
    ...compressionDirectives,
    bufferSizeDirective,
  ],
  when: smartSlot,
  hooks: { addFilters: (req) => addSmartFilters(req, findFilter) },
  findFilter,
  findInputFilter,
};
