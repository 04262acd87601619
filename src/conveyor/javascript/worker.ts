// The thread that a site's TypeScript runs in, so that it can be stopped, and started afresh after an edit.
import { Console } from "node:console";
import { format } from "node:util";
import { parentPort } from "node:worker_threads";
import type { HandlerTraits, Page } from "../contract.d.ts";
import type { Call, FromWorker, HandlerAddress, Job, Output, Settled, ToWorker } from "./messages.ts";
import { type AnyHandler, callHandler, failureOf, routesOf, traitsOf } from "./page.ts";

const send = (message: FromWorker): void => parentPort?.postMessage(message);

/** What the running page program has printed. At other times printing goes to stderr, since stdout is for results. */
let printed: string[] | undefined;

function print(text: string | Uint8Array): boolean {
  if (printed) printed.push(typeof text === "string" ? text : new TextDecoder().decode(text));
  else process.stderr.write(text);
  return true;
}

Object.assign(console, new Console(process.stderr), {
  log: (...values: unknown[]) => print(`${format(...values)}\n`),
  write: (...texts: string[]) => print(texts.join("")),
});
process.stdout.write = print;

async function load({ file, name }: HandlerAddress): Promise<HandlerTraits & { handler: AnyHandler }> {
  const module = await import(file);
  const handler: unknown = [module[name], module.default?.[name], module.default].find(
    (one) => typeof one === "function",
  );
  if (!handler) throw new Error(`it exports no function, neither as default nor as "${name}"`);
  return { ...handler, ...module, handler };
}

const PROGRAM = /\.htbake-\d+\.ts$/;
let program = { source: "", count: 0 };

Bun.plugin({
  name: "page programs",
  setup(build) {
    build.onResolve({ filter: PROGRAM }, ({ path }) => ({ path }));
    build.onLoad({ filter: PROGRAM }, () => ({ contents: program.source, loader: "ts" }));
  },
});

/** Runs the page as a module beside its file, so that its imports resolve from there. */
async function runProgram(source: string, page: Page): Promise<ReturnType<AnyHandler>> {
  program = { source, count: program.count + 1 };
  const path = `${page.file}.htbake-${program.count}.ts`;
  printed = [];
  Object.assign(globalThis, { page, print: (...values: unknown[]) => print(values.join("")) });
  try {
    const { default: exported } = await import(path);
    const result = typeof exported === "function" ? await exported(page) : exported;
    return typeof result === "object" ? result : printed.join("") + (result ?? "");
  } finally {
    printed = undefined;
    delete require.cache[path];
  }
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

/** The values in `page.data` that cannot be sent, such as functions, kept here for the conveyor's later steps. */
let held = { conveyor: 0, data: {} };

async function callKeepingData(handler: AnyHandler, call: Call): Promise<Output> {
  if (held.conveyor === call.conveyor) call.data = { ...call.data, ...held.data };
  const output = await callHandler(handler, call, include);
  const { plain = [], other = [] } = Object.groupBy(Object.entries(output.data), ([, value]) =>
    canBeSent(value) ? "plain" : "other",
  );
  held = { conveyor: call.conveyor, data: Object.fromEntries(other) };
  return { ...output, data: Object.fromEntries(plain) };
}

function canBeSent(value: unknown): boolean {
  try {
    structuredClone(value);
    return true;
  } catch {
    return false;
  }
}

async function work(job: Job): Promise<unknown> {
  if (job.kind === "script") return callKeepingData(runProgram as AnyHandler, job.call);
  const loaded = await load(job);
  if (job.kind === "handle") return callKeepingData(loaded.handler, job.call);
  return job.kind === "load" ? traitsOf(loaded) : routesOf(loaded);
}

const reported = new Set(Object.keys(require.cache));

function newModules(): string[] {
  const found = Object.keys(require.cache).filter((file) => !reported.has(file) && !PROGRAM.test(file));
  for (const file of found) reported.add(file);
  return found;
}

parentPort?.on("message", async (message: ToWorker) => {
  if (message.kind === "included") return includes.get(message.id)?.(message.result);
  const result = await work(message).then(
    (value) => ({ value }),
    (error) => {
      const failure = failureOf(error);
      return { failure: { ...failure, file: failure.file?.replace(PROGRAM, "") } };
    },
  );
  send({ kind: "done", result, modules: newModules() });
});
