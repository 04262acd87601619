// Shares the rendering out between this thread and workers, once there is enough of it to pay for starting them.
import { msSpentOnLists } from "../../conveyor/steps/page-list.ts";
import type { Job, Page } from "../page.ts";
import { OutputError } from "../write/stage.ts";
import { nextTurn } from "./overlap.ts";
import { RenderWorker } from "./render-worker.ts";
import type { Renderer } from "./renderer.ts";

/** A worker takes about as long to warm up as this many plain pages take to render. */
const JOBS_PER_WORKER = 2000;
/** The compiler, the writes and the handlers keep a core busy, so a worker on the last core takes longer to pay. */
const JOBS_FOR_LAST_CORE = 20_000;
/** Each worker takes some 60 MB, so more than these are started only for slow pages. */
const MOST_WORKERS_FOR_PLAIN_PAGES = 3;
/** Fewer pages are still worth every worker if they would take this much longer than plain ones. */
const SLOW_MS = 600;
const PLAIN_PAGE_MS = 0.25;
/** The first pages run in the interpreter, and may wait for a handler to load. */
const COLD_PAGE_MS = 2;

/** A worker repeats a site's lists and the texts in them, which takes about this many times as long as the lists alone. */
const LIST_REPEAT_FACTOR = 8;

const PAGES_OF_LARGE_SITE = 25_000;

const LARGEST_BATCH = 256;
/** This thread hears its workers, and Ctrl-C, only between its own batches, so it keeps them about this short. */
const BATCH_MS = 25;

export class WorkerPool {
  /** How many pages have been rendered. */
  rendered = 0;
  private planned = 0;
  private readonly workers: RenderWorker[] = [];
  private jobs: Job[] = [];
  private pages: Page[] = [];
  private next = 0;
  private lastPaced = { time: 0, next: 0 };
  private failure: Error | undefined;
  private wake: (() => void) | undefined;

  constructor(
    /** The renderer of this thread. */
    readonly renderer: Renderer,
    private readonly threads: number,
    private readonly onProgress?: ((done: number, total: number) => void) | undefined,
  ) {}

  /** Starts the workers that so many jobs are worth. Called early, it lets them start while the jobs are listed. */
  expect(jobs: number): void {
    const freeCores = this.threads - (jobs < JOBS_FOR_LAST_CORE ? 2 : 1);
    this.growTo(Math.min(Math.floor(jobs / JOBS_PER_WORKER), MOST_WORKERS_FOR_PLAIN_PAGES, freeCores));
  }

  /** The pages come in the order of the jobs, whichever thread rendered them. */
  async render(jobs: Job[]): Promise<Page[]> {
    this.jobs = jobs;
    this.pages = new Array(jobs.length);
    this.next = 0;
    this.planned += jobs.length;
    this.lastPaced = { time: this.pageClock(), next: 0 };
    this.expect(jobs.length);
    for (const worker of this.workers) this.feed(worker);
    await this.renderHere();
    await this.renderer.stage.written();
    while (!this.failure && this.workers.some(({ isBusy }) => isBusy)) {
      await new Promise<void>((wake) => {
        this.wake = wake;
      });
    }
    if (this.failure) throw this.failure;
    return this.pages;
  }

  /** This slows the stages that follow, so it is done only where they need the memory. */
  async freeMemory(): Promise<void> {
    if (this.rendered < PAGES_OF_LARGE_SITE) return;
    await this.close();
    Bun.gc(true);
  }

  /** Resolves once no thread is still writing. */
  async close(): Promise<void> {
    await Promise.all(this.workers.splice(0).map((worker) => worker.close()));
    await this.renderer.stage.idle;
  }

  private get hasJobsLeft(): boolean {
    return this.next < this.jobs.length && !this.failure;
  }

  /** The batches shrink towards the end, so that all threads finish together. */
  private takeBatch(most: number): { start: number; jobs: Job[] } {
    const start = this.next;
    const left = this.jobs.length - start;
    const share = this.workers.length > 0 ? Math.ceil(left / (3 * (this.workers.length + 1))) : left;
    this.next += Math.min(most, share);
    return { start, jobs: this.jobs.slice(start, this.next) };
  }

  private async renderHere(): Promise<void> {
    for (let size = 1; this.hasJobsLeft; ) {
      const { start, jobs } = this.takeBatch(size);
      const started = performance.now();
      const { pages, hasWaited } = await this.renderer.render(jobs);
      this.accept(start, pages);
      // Pages that wait leave the event loop free, however long they take.
      const wasResponsive = hasWaited || performance.now() - started < BATCH_MS;
      size = wasResponsive ? Math.min(2 * size, LARGEST_BATCH) : Math.ceil(size / 2);
      if (this.hasJobsLeft) await nextTurn();
      this.growIfSlow();
    }
  }

  /** A clock that stands still while lists are made, since that is no work that threads could share. */
  private pageClock(): number {
    return performance.now() - msSpentOnLists(this.renderer.site);
  }

  private growIfSlow(): void {
    const { lastPaced, next } = this;
    const time = this.pageClock();
    if (time - lastPaced.time < SLOW_MS / 3) return;
    const pageMs = (time - lastPaced.time) / (next - lastPaced.next);
    const usualMs = lastPaced.next === 0 ? COLD_PAGE_MS : PLAIN_PAGE_MS;
    const workerMs = SLOW_MS + LIST_REPEAT_FACTOR * msSpentOnLists(this.renderer.site);
    if ((pageMs - usualMs) * (this.jobs.length - next) > workerMs) this.growTo(this.threads);
    this.lastPaced = { time, next };
  }

  private growTo(wanted: number): void {
    while (this.workers.length < Math.min(wanted, this.threads - 1)) {
      const worker = new RenderWorker(this.renderer, `thread${this.workers.length + 1}`, {
        onPages: (start, pages) => this.accept(start, pages),
        onFailure: (message) => {
          this.failure ??= new OutputError(message);
        },
        onFree: (free) => {
          this.feed(free);
          this.wake?.();
        },
      });
      this.workers.push(worker);
    }
  }

  private feed(worker: RenderWorker): void {
    while (worker.hasRoom && this.hasJobsLeft) {
      const { start, jobs } = this.takeBatch(LARGEST_BATCH);
      worker.render(start, jobs);
    }
  }

  private accept(start: number, pages: Page[]): void {
    for (let offset = 0; offset < pages.length; offset++) this.pages[start + offset] = pages[offset] as Page;
    this.rendered += pages.length;
    this.onProgress?.(this.rendered, this.planned);
  }
}
