// Steps that run in a worker. Those that follow one another cross to it together, as one job.

import { permitCode } from "../../engine/code.ts";
import type { ServerRequest } from "../../engine/request.ts";
import { stepError } from "../failure.ts";
import { schedulingOf } from "../scheduling.ts";
import type { Cursor, Ending, Step } from "../step.ts";
import { type HandlerWorker, hostOf, type WorkerJob } from "./host.ts";
import type { HandleJob, HandleResult, WorkerHandler } from "./messages.ts";
import { splitData } from "./page-data.ts";
import { servicesFor } from "./queries.ts";
import { startOf, takeOutcome } from "./start-and-outcome.ts";

interface WorkerStep extends Step {
  /** This is the step's `WorkerHandler`, as JSON. */
  handler: string;
  isScript: boolean;
}

/** Where the values of a page's data that cannot be sent have stayed. Its next job goes to that worker if it can. */
const heldData = new WeakMap<ServerRequest, { worker: HandlerWorker | undefined; key: string }>();

export function workerStep(handler: WorkerHandler, isPure: boolean, description: Omit<Step, "run">): Step {
  const step: WorkerStep = {
    ...description,
    handler: JSON.stringify(handler),
    isScript: handler === "script",
    isPure,
    run: (req) => runInWorker(req, [step], { step }),
    runTogether: runInWorker,
  };
  return step;
}

async function runInWorker(req: ServerRequest, steps: WorkerStep[], cursor: Cursor): Promise<Ending> {
  const { site, visit } = req;
  if (steps.some(({ isScript }) => isScript)) permitCode(site, "the handler script");
  const host = site.keep(hostOf);
  visit.restOn(host.currentModules());
  const held = heldData.get(req);
  const job: HandleJob = Object.assign(startOf(req, await req.readContent()), {
    kind: "handle" as const,
    handlers: `[${steps.map(({ handler }) => handler).join()}]`,
    heldData: held?.key,
    data: req.data && splitData(req.data).sent,
  });
  const workerJob: WorkerJob = { job, services: servicesFor(req) };

  let result: HandleResult;
  try {
    const settled = await host.run(workerJob, schedulingOf(req), held?.worker);
    if ("failure" in settled && settled.failure) throw stepError(visit, settled.failure);
    result = settled as HandleResult;
  } catch (error) {
    cursor.step = steps[workerJob.worker?.runningHandler ?? 0] ?? cursor.step;
    visit.facts.add("handler");
    throw error;
  }
  const last = steps[result.last] as WorkerStep;
  cursor.step = last;
  if (steps.some(({ isPure }, index) => !isPure && index <= result.last)) visit.facts.add("handler");
  if (result.heldData) heldData.set(req, { worker: workerJob.worker, key: result.heldData });
  else if (held) heldData.delete(req);
  if (last.isScript && typeof result.ending === "object") host.renew();
  return takeOutcome(req, job, result, last.file);
}
