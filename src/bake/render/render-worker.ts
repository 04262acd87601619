// The main thread's handle on a worker that renders pages.
import { startWorker } from "../../base/threads.ts";
import { asLocal } from "../../engine/as-local.ts";
import type { PlainSetup } from "../../modules/open.ts";
import type { Bytes } from "../../syntax/text/bytes.ts";
import type { Job, Page } from "../page.ts";
import { type PackedPages, unpackPages } from "../write/packing.ts";
import type { Renderer, RenderSettings } from "./renderer.ts";

export interface WorkerSetup {
  setup: PlainSetup;
  settings: RenderSettings;
  stageFolder: Bytes | undefined;
  name: string;
}

export interface Batch {
  pages: PackedPages;
  staged: (Bytes | null)[];
}

/** Lists go as JSON, which is quicker than cloning them. */
export type ToWorker = ({ kind: "open" } & WorkerSetup) | { kind: "render"; json: string } | { kind: "close" };

export type FromWorker = { kind: "ready" } | { kind: "pages"; json: string } | { kind: "failure"; message: Bytes };

export interface RenderEvents {
  onPages(start: number, pages: Page[]): void;
  onFailure(message: Bytes): void;
  /** Called once the worker has started, and after each batch or failure. */
  onFree(worker: RenderWorker): void;
}

export class RenderWorker {
  private isReady = false;
  private readonly worker: Worker;
  /** Where each batch that it has been sent starts. */
  private readonly batches: number[] = [];
  private readonly ended = Promise.withResolvers<void>();

  constructor(
    private readonly renderer: Renderer,
    name: string,
    private readonly events: RenderEvents,
  ) {
    this.worker = startWorker<FromWorker>("pages", {
      onMessage: (message) => this.receive(message),
      onEnd: (message) => {
        this.ended.resolve();
        this.receive({ kind: "failure", message });
      },
    });
    const { site, settings, stage } = renderer;
    const { registry: _, ...setup } = asLocal(site).setup;
    this.send({ kind: "open", setup, settings, stageFolder: stage.folder, name });
  }

  get isBusy(): boolean {
    return this.batches.length > 0;
  }

  /** It takes two batches at a time, so that it never waits for the next. */
  get hasRoom(): boolean {
    return this.isReady && this.batches.length < 2;
  }

  render(start: number, jobs: Job[]): void {
    this.batches.push(start);
    this.send({ kind: "render", json: JSON.stringify(jobs) });
  }

  /** Resolves once it is no longer writing. */
  async close(): Promise<void> {
    this.send({ kind: "close" });
    if (this.isBusy) await this.ended.promise;
    else this.worker.unref();
  }

  private send(message: ToWorker): void {
    this.worker.postMessage(message);
  }

  private receive(message: FromWorker): void {
    if (message.kind === "failure") this.events.onFailure(message.message);
    if (message.kind === "pages") {
      const { pages, staged }: Batch = JSON.parse(message.json);
      const unpacked = unpackPages(pages, this.renderer.site.root);
      for (const [offset, page] of unpacked.entries()) page.staged = staged[offset] ?? undefined;
      this.events.onPages(this.batches.shift() ?? 0, unpacked);
    }
    this.isReady = true;
    this.events.onFree(this);
  }
}
