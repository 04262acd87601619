// The thread that a site's TypeScript runs in, so that it can be stopped, and started afresh after an edit.
import { onParentMessage } from "../../base/threads.ts";
import type { HandlerTraits } from "../contract.d.ts";
import { confine } from "./confine.ts";
import { takeImportPaths } from "./imports.ts";
import type { Call, FromWorker, HandlerAddress, Job, Output, Settled, ToWorker } from "./messages.ts";
import { type AnyHandler, callHandler, routesOf, traitsOf } from "./page.ts";
import { PROGRAM, runProgram } from "./program.ts";
import { failureOf } from "./thrown.ts";

const send = (message: FromWorker): void => postMessage(message);

/** Importing a module again would resolve its path again, for every page. */
const modules = new Map<string, HandlerTraits & Record<string, unknown>>();

async function load({ file, name }: HandlerAddress): Promise<HandlerTraits & { handler: AnyHandler }> {
  const module = modules.get(file) ?? (await import(file));
  modules.set(file, module);
  const handler: unknown = [module[name], module.default?.[name], module.default].find(
    (one) => typeof one === "function",
  );
  if (!handler) throw new Error(`it exports no function, neither as default nor as "${name}"`);
  return { ...handler, ...module, handler };
}

const includes = new Map<number, (result: Settled<string>) => void>();
let includeCount = 0;

async function include(url: string): Promise<string> {
  const id = ++includeCount;
  const result = await new Promise<Settled<string>>((resolve) => {
    includes.set(id, resolve);
    send({ kind: "include", id, url: String(url) });
  });
  includes.delete(id);
  if (result.failure) throw new Error(result.failure.message);
  return result.value;
}

/** The values in `page.data` that do not survive being sent, such as functions, kept here for the conveyor's later steps. */
let held: Pick<Call, "conveyor" | "data"> = { conveyor: 0, data: {} };

async function callKeepingData(handler: AnyHandler, call: Call): Promise<Output> {
  if (held.conveyor === call.conveyor) call.data = { ...call.data, ...held.data };
  const output = await callHandler(handler, call, include);
  const sent: Call["data"] = {};
  held = { conveyor: call.conveyor, data: {} };
  for (const [name, value] of Object.entries(output.data ?? {})) {
    const copy = copyOf(value);
    if (copy !== undefined) sent[name] = copy;
    if (!Bun.deepEquals(copy, value, true)) held.data[name] = value;
  }
  return { ...output, data: sent };
}

function copyOf(value: unknown): unknown {
  try {
    return structuredClone(value);
  } catch {
    return undefined;
  }
}

async function work(job: Job): Promise<unknown> {
  if (job.kind === "script") return callKeepingData(runProgram as AnyHandler, job.call);
  const loaded = await load(job);
  if (job.kind === "handle") return callKeepingData(loaded.handler, job.call);
  return job.kind === "load" ? traitsOf(loaded) : routesOf(loaded);
}

onParentMessage(async (message: ToWorker) => {
  if (message.kind === "included") return includes.get(message.id)?.(message.result);
  const result = await confine(() => work(message)).then(
    (value) => ({ value }),
    (error) => {
      const failure = failureOf(error);
      return { failure: { ...failure, file: failure.file?.replace(PROGRAM, "") } };
    },
  );
  send({ kind: "done", result, modules: takeImportPaths() });
});
