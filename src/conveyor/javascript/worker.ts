// The thread that a site's TypeScript runs in, so that it can be stopped, and started afresh after an edit.
import { onParentMessage } from "../../base/threads.ts";
import type { HandlerTraits } from "../contract.d.ts";
import { confine } from "./confine.ts";
import { hasNewImports, takeImportPaths } from "./imports.ts";
import {
  type Data,
  type Failure,
  type FromWorker,
  type HandleJob,
  type HandleResult,
  type HandlerAddress,
  type Job,
  type JobResult,
  type ModuleJob,
  PROGRESS,
  type Query,
  type Services,
  type Settled,
  type ToWorker,
  type WorkerHandler,
} from "./messages.ts";
import { type AnyHandler, callHandler, routesOf, traitsOf } from "./page.ts";
import { splitData } from "./page-data.ts";
import { PROGRAM, runProgram } from "./program.ts";
import { type Callable, runHandlers } from "./run-handlers.ts";
import { failureOf } from "./thrown.ts";

const send = (message: FromWorker): void => postMessage(message);

async function load({ file, name }: HandlerAddress): Promise<HandlerTraits & { handler: AnyHandler }> {
  const module = await import(file);
  const handler: unknown = [module[name], module.default?.[name], module.default].find(
    (one) => typeof one === "function",
  );
  if (!handler) throw new Error(`it exports no function, neither as default nor as "${name}"`);
  return { ...handler, ...module, handler };
}

const waiting = new Map<number, (result: Settled<string>) => void>();
let queryCount = 0;

async function ask(query: Query): Promise<string> {
  const id = ++queryCount;
  const result = await new Promise<Settled<string>>((resolve) => {
    waiting.set(id, resolve);
    send({ kind: "ask", id, query });
  });
  waiting.delete(id);
  if (result.failure) throw new Error(result.failure.message);
  return result.value;
}

const services: Services = { ask, siteData: undefined };

async function callableOf(address: WorkerHandler): Promise<Callable> {
  const { handler, binary } =
    address === "script" ? { handler: runProgram as AnyHandler, binary: false } : await confine(() => load(address));
  return { binary, call: (call) => confine(() => callHandler(handler, call, services)) };
}

function describe(thrown: unknown): Failure {
  const failure = failureOf(thrown);
  return { ...failure, file: failure.file?.replace(PROGRAM, "") };
}

/** Each list of handlers is parsed once, and each of its handlers is loaded when it is first reached. */
const chains = new Map<string, { address: WorkerHandler; callable?: Promise<Callable> }[]>();

/** The values of `page.data` that cannot be sent stay here, for later steps of the most recent pages. */
const heldData = new Map<string, Data>();
const MOST_HELD = 256;

function hold(data: Data): string {
  const key = crypto.randomUUID();
  heldData.set(key, data);
  if (heldData.size > MOST_HELD) heldData.delete(heldData.keys().next().value as string);
  return key;
}

let progress: Float64Array = new Float64Array(2);

async function handle(job: HandleJob): Promise<HandleResult> {
  const chain = chains.getOrInsertComputed(job.handlers, (json) =>
    (JSON.parse(json) as WorkerHandler[]).map((address) => ({ address })),
  );
  if (job.heldData) job.data = { ...job.data, ...heldData.get(job.heldData) };
  const handlerAt = (index: number): Promise<Callable> => {
    progress[PROGRESS.handler] = index;
    progress[PROGRESS.startedAt] = Date.now();
    const link = chain[index] as (typeof chain)[number];
    link.callable ??= callableOf(link.address);
    return link.callable;
  };
  const outcome = await runHandlers(job, chain.length, handlerAt, describe);
  const { sent, held } = splitData(outcome.data);
  return Object.assign(outcome, { data: sent, heldData: held && hold(held) });
}

async function inspectModule(job: ModuleJob): Promise<JobResult> {
  const value = await confine(async () => {
    const loaded = await load(job);
    return job.kind === "load" ? traitsOf(loaded) : routesOf(loaded, services);
  });
  return { value };
}

/** The first job is under way. */
const queue: Job[] = [];

async function workThroughQueue(): Promise<void> {
  for (let job = queue[0]; job; job = queue[0]) {
    const result = await (job.kind === "handle" ? handle(job) : inspectModule(job)).catch((thrown) => ({
      failure: describe(thrown),
    }));
    queue.shift();
    // Looking through the loaded modules is slow, so within a batch it waits for a sign of a new one.
    const paths = queue.length === 0 || hasNewImports() ? takeImportPaths() : [];
    if (paths.length > 0) send({ kind: "imports", paths });
    progress[PROGRESS.handler] = 0;
    send(result);
  }
}

onParentMessage((message: ToWorker) => {
  if (Array.isArray(message)) {
    const wasIdle = queue.length === 0;
    queue.push(...message);
    if (wasIdle) void workThroughQueue();
  } else if (message.kind === "progress") progress = message.progress;
  else if (message.kind === "data") services.siteData = message.json;
  else waiting.get(message.id)?.(message.result);
});
