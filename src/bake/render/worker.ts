// The entry point of a worker, which opens the site for itself and renders the batches that it is sent.
import { messageOf } from "../../base/problem.ts";
import { onParentMessage } from "../../base/threads.ts";
import { surveyOf } from "../../engine/survey.ts";
import { openSite } from "../../modules/open.ts";
import type { Job } from "../page.ts";
import { packPages } from "../write/packing.ts";
import { Stage } from "../write/stage.ts";
import type { Batch, FromWorker, ToWorker, WorkerSetup } from "./render-worker.ts";
import { Renderer } from "./renderer.ts";

const send = (message: FromWorker): void => postMessage(message);
let renderer: Renderer;

function open({ setup, settings, stageFolder, name }: WorkerSetup): void {
  const site = openSite(setup);
  renderer = new Renderer(site, settings, new Stage(stageFolder, site.disk, name));
  surveyOf(site);
  send({ kind: "ready" });
}

async function render(jobs: Job[]): Promise<void> {
  const { pages } = await renderer.render(jobs).finally(() => renderer.stage.written());
  const batch: Batch = {
    pages: packPages(pages, renderer.site.root),
    staged: pages.map(({ staged }) => staged ?? null),
  };
  send({ kind: "pages", json: JSON.stringify(batch) });
}

function work(message: ToWorker): void | Promise<void> {
  if (message.kind === "open") return open(message);
  if (message.kind === "render") return render(JSON.parse(message.json));
  renderer.site.close();
  process.exit();
}

let queue = Promise.resolve();
onParentMessage((message: ToWorker) => {
  queue = queue.then(() => work(message)).catch((error) => send({ kind: "failure", message: messageOf(error) }));
});
