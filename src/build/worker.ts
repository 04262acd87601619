// A thread that renders pages for a build.
import { parentPort, workerData } from "node:worker_threads";
import { messageOf } from "../base/problem.ts";
import { openSite } from "../modules/open.ts";
import type { FromPageWorker, WorkerSetup } from "./crew.ts";
import type { Job, Page } from "./page.ts";
import { Renderer } from "./render.ts";
import { Stage } from "./stage.ts";

const { setup, settings, stageFolder, name } = workerData as WorkerSetup;
const site = openSite(setup);
const renderer = new Renderer(site, settings, new Stage(stageFolder, site.disk, name));
const send = (message: FromPageWorker): void => parentPort?.postMessage(message);

async function renderAll(jobs: Job[]): Promise<void> {
  const pages: Page[] = [];
  try {
    for (const job of jobs) pages.push(await renderer.render(job));
    send({ kind: "pages", pages });
  } catch (error) {
    send({ kind: "failure", message: messageOf(error) });
  }
}

let queue = Promise.resolve();
parentPort?.on("message", (jobs: Job[] | "close") => {
  queue = queue.then(() => (jobs === "close" ? close() : renderAll(jobs)));
});

function close(): void {
  site.close();
  parentPort?.close();
}

send({ kind: "ready" });
