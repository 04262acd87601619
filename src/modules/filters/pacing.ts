// BUFFER and RATE_LIMIT: they change when bytes arrive, never which.

import { type Directive, directivesOf, wholeNumber } from "../../config/directive.ts";
import { defineSlot } from "../../config/settings.ts";
import type { Filter } from "../../engine/module.ts";
import type { ServerRequest } from "../../engine/request.ts";
import { leadingInteger } from "../../syntax/text/numbers.ts";
import { pipeBody, sizeOfBody } from "./streams.ts";

const KIB = 1024;
const TICKS_A_SECOND = 5;

const slot = defineSlot<{ bufferSize?: number }>(() => ({}));

function buffer(req: ServerRequest): void {
  if (sizeOfBody(req) !== undefined) return;
  const { bufferSize = 128 * KIB } = req.settings.get(slot);
  pipeBody(req, async function* (chunks) {
    const held: Uint8Array[] = [];
    let size = 0;
    for await (const chunk of chunks) {
      held.push(chunk);
      size += chunk.length;
      if (size < bufferSize) continue;
      yield Buffer.concat(held.splice(0));
      size = 0;
    }
    yield Buffer.concat(held);
  });
}

function limitRate(req: ServerRequest): void {
  const bytesIn = (variable: string): number => leadingInteger(req.variable(variable) ?? "") * KIB;
  const perTick = Math.ceil(bytesIn("rate-limit") / TICKS_A_SECOND);
  if (req.main || !req.visit.policy.live || perTick <= 0) return;
  let allowance = Math.max(perTick, bytesIn("rate-initial-burst"));
  pipeBody(req, async function* (chunks) {
    for await (let rest of chunks) {
      while (rest.length > allowance) {
        yield rest.subarray(0, allowance);
        rest = rest.subarray(allowance);
        await Bun.sleep(1000 / TICKS_A_SECOND);
        allowance = perTick;
      }
      allowance -= rest.length;
      yield rest;
    }
  });
}

export const pacingFilters: Filter[] = [
  { name: "BUFFER", stage: "page", apply: buffer },
  { name: "RATE_LIMIT", stage: 49, apply: limitRate },
];

export const bufferSizeDirective: Directive = directivesOf(slot, "anywhere")(
  "BufferSize bytes",
  "How much of a stream the BUFFER filter gathers before it passes it on.",
  (own, [size]) => {
    own.bufferSize = wholeNumber(size);
  },
);
