// Shares the rendering out among threads, once there is enough of it to pay for starting them.
import { startWorker } from "../base/threads.ts";
import type { PlainSetup } from "../modules/open.ts";
import type { Bytes } from "../syntax/bytes.ts";
import { OutputError } from "./output/stage.ts";
import { type PackedPages, unpackPages } from "./packing.ts";
import type { Job, Page } from "./page.ts";
import type { Renderer, RenderSettings } from "./render.ts";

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
export type ToPageWorker = ({ kind: "open" } & WorkerSetup) | { kind: "render"; json: string } | { kind: "close" };

export type FromPageWorker = { kind: "ready" } | { kind: "pages"; json: string } | { kind: "failure"; message: Bytes };

/** A thread costs about as much as this many plain pages. */
const JOBS_PER_THREAD = 3000;
/** Fewer pages are still worth threads if they would take this long. */
const SLOW_MS = 600;
const LARGEST_BATCH = 200;
const TURN_MS = 10;

interface Hand {
  worker: Worker;
  isReady: boolean;
  /** Where each batch that it has been sent starts. */
  batches: number[];
  ended: PromiseWithResolvers<void>;
}

function send({ worker }: Hand, message: ToPageWorker): void {
  worker.postMessage(message);
}

export class Crew {
  private readonly hands: Hand[] = [];
  private jobs: Job[] = [];
  private pages: Page[] = [];
  private next = 0;
  private failure: Error | undefined;
  private wake: (() => void) | undefined;

  constructor(
    private readonly renderer: Renderer,
    private readonly threads: number,
    private readonly onPages: (count: number) => void,
  ) {}

  /** The pages come in the order of the jobs, whoever rendered them. */
  async render(jobs: Job[]): Promise<Page[]> {
    this.jobs = jobs;
    this.pages = new Array(jobs.length);
    this.next = 0;
    this.expect(jobs.length);
    for (const hand of this.hands) this.feed(hand);
    const started = performance.now();
    for (let size = 1; this.next < jobs.length && !this.failure; ) {
      const [start, before] = [this.next, performance.now()];
      this.next = Math.min(jobs.length, start + size);
      this.accept(start, await this.renderer.render(jobs.slice(start, this.next)));
      const now = performance.now();
      // The other threads' messages, and Ctrl-C, are heard only between turns, so a turn is kept short.
      size = now - before < TURN_MS ? Math.min(2 * size, LARGEST_BATCH / 2) : Math.ceil(size / 2);
      if (this.next < jobs.length) await new Promise(setImmediate);
      const remaining = ((now - started) / this.next) * (jobs.length - this.next);
      if (now - started > SLOW_MS / 3 && remaining > SLOW_MS) this.hire(this.threads);
    }
    while (!this.failure && this.hands.some(({ batches }) => batches.length > 0)) {
      await new Promise<void>((wake) => {
        this.wake = wake;
      });
    }
    if (this.failure) throw this.failure;
    return this.pages;
  }

  /** Resolves once no thread is still writing. */
  async dismiss(): Promise<void> {
    const hands = this.hands.splice(0);
    for (const hand of hands) send(hand, { kind: "close" });
    await Promise.all(hands.map(({ worker, batches, ended }) => (batches.length > 0 ? ended.promise : worker.unref())));
  }

  /** Starts the threads that so many jobs are worth. The sooner, the more of their start passes unnoticed. */
  expect(jobs: number): void {
    this.hire(Math.floor(jobs / JOBS_PER_THREAD));
  }

  private hire(wanted: number): void {
    const { site, settings, stage } = this.renderer;
    const { registry: _, ...setup } = site.setup;
    while (this.hands.length < Math.min(wanted, this.threads - 1)) {
      const onEnd = (message: string): void => {
        hand.ended.resolve();
        this.receive(hand, { kind: "failure", message });
      };
      const worker = startWorker<FromPageWorker>("pages", {
        onMessage: (message) => this.receive(hand, message),
        onEnd,
      });
      const hand: Hand = { worker, isReady: false, batches: [], ended: Promise.withResolvers() };
      send(hand, { kind: "open", setup, settings, stageFolder: stage.folder, name: `thread${this.hands.push(hand)}` });
    }
  }

  private accept(start: number, pages: Page[]): void {
    for (let offset = 0; offset < pages.length; offset++) this.pages[start + offset] = pages[offset] as Page;
    this.onPages(pages.length);
  }

  private receive(hand: Hand, message: FromPageWorker): void {
    if (message.kind === "failure") this.failure ??= new OutputError(message.message);
    if (message.kind === "pages") {
      const start = hand.batches.shift() ?? 0;
      const { pages, staged }: Batch = JSON.parse(message.json);
      const unpacked = unpackPages(pages, this.renderer.site.root);
      this.accept(
        start,
        unpacked.map((page, offset) => Object.assign(page, { staged: staged[offset] ?? undefined })),
      );
    }
    hand.isReady = true;
    this.feed(hand);
    this.wake?.();
  }

  /** Two batches at a time, so that it never waits for the next. They shrink so that all threads end together. */
  private feed(hand: Hand): void {
    while (hand.isReady && hand.batches.length < 2 && this.next < this.jobs.length && !this.failure) {
      const size = Math.min(LARGEST_BATCH, Math.ceil((this.jobs.length - this.next) / (4 * (this.hands.length + 1))));
      hand.batches.push(this.next);
      send(hand, { kind: "render", json: JSON.stringify(this.jobs.slice(this.next, this.next + size)) });
      this.next += size;
    }
  }
}
