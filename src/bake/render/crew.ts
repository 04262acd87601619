// Shares the rendering out among threads, once there is enough of it to pay for starting them.
import type { Entry } from "../../base/disk.ts";
import type { Job, Page } from "../page.ts";
import { OutputError } from "../write/stage.ts";
import { Hand } from "./hand.ts";
import { Porter } from "./porter.ts";
import type { Renderer } from "./renderer.ts";

const JOBS_FOR_PORTER = 500;
/** A hand takes about as long to warm up as this many plain pages take. */
const JOBS_PER_HAND = 3000;
/** Each takes some 60 MB, so more than these are hired only for slow pages. */
const MOST_PLAIN_HANDS = 3;
/** From this many on, the last core does more good as a hand than as the porter. */
const MANY_JOBS = 25_000;
/** Fewer pages are still worth every hand if they would take this much longer than plain ones. */
const SLOW_MS = 600;
const PLAIN_PAGE_MS = 0.1;
/** The first pages run in the interpreter. */
const COLD_PAGE_MS = 0.4;

const LARGEST_BATCH = 200;
/** The other threads' messages, and Ctrl-C, are heard only between this thread's turns, so a turn is kept short. */
const TURN_MS = 25;
const LARGEST_TURN = 100;
const TURNS_AHEAD = 6;
/** Up to this, the porter takes on Markdown too. */
const SHORT_BACKLOG = 4;
/** Past this, this thread finishes its own pages. */
const LONG_BACKLOG = 8;

interface Share {
  start: number;
  jobs: Job[];
}

/** The porter has been asked for its files, if there is one. */
type Turn = Share & { found: Promise<Entry[]> | undefined };

export class Crew {
  /** How many pages it has rendered. */
  rendered = 0;
  private planned = 0;
  private readonly hands: Hand[] = [];
  private porter: Porter | undefined;
  private jobs: Job[] = [];
  private pages: Page[] = [];
  private next = 0;
  private lastPaced = { time: 0, next: 0 };
  private failure: Error | undefined;
  private wake: (() => void) | undefined;

  constructor(
    readonly renderer: Renderer,
    private readonly threads: number,
    private readonly onProgress?: ((done: number, total: number) => void) | undefined,
  ) {}

  /** Starts the threads that so many jobs are worth. The sooner, the more of their start passes unnoticed. */
  expect(jobs: number): void {
    const isMany = jobs >= MANY_JOBS;
    this.hire(Math.min(Math.floor(jobs / JOBS_PER_HAND), MOST_PLAIN_HANDS, this.threads - (isMany ? 1 : 2)));
    if (jobs >= JOBS_FOR_PORTER && !isMany) this.callPorter();
  }

  /** Undefined where there is no core for it. */
  callPorter(): Porter | undefined {
    if (this.hands.length < this.threads - 1) this.porter ??= new Porter(this.renderer);
    return this.porter;
  }

  /** The pages come in the order of the jobs, whoever rendered them. */
  async render(jobs: Job[]): Promise<Page[]> {
    this.jobs = jobs;
    this.pages = new Array(jobs.length);
    this.next = 0;
    this.planned += jobs.length;
    this.lastPaced = { time: performance.now(), next: 0 };
    this.expect(jobs.length);
    for (const hand of this.hands) this.feed(hand);
    await this.takeTurns();
    await this.porter?.settle();
    while (!this.failure && this.hands.some(({ isBusy }) => isBusy)) {
      await new Promise<void>((wake) => {
        this.wake = wake;
      });
    }
    if (this.failure) throw this.failure;
    return this.pages;
  }

  /** Resolves once no thread is still writing. */
  async dismiss(): Promise<void> {
    await Promise.all([this.porter?.dismiss(), ...this.hands.splice(0).map((hand) => hand.dismiss())]);
  }

  private get hasJobsLeft(): boolean {
    return this.next < this.jobs.length && !this.failure;
  }

  private share(size: number): Share {
    const start = this.next;
    this.next = Math.min(this.jobs.length, start + size);
    return { start, jobs: this.jobs.slice(start, this.next) };
  }

  /** This thread's own part. */
  private async takeTurns(): Promise<void> {
    const { renderer } = this;
    const turns: Turn[] = [];
    for (let size = 1; this.hasJobsLeft || turns.length > 0; ) {
      const porter = this.porter?.isReady ? this.porter : undefined;
      while (this.hasJobsLeft && turns.length < (porter ? TURNS_AHEAD : 1)) {
        const share = this.share(size);
        turns.push({ ...share, found: porter?.look(renderer.wantedFor(share.jobs), porter.backlog <= SHORT_BACKLOG) });
      }
      const milliseconds = await this.takeTurn(turns.shift() as Turn);
      size = milliseconds < TURN_MS ? Math.min(2 * size, LARGEST_TURN) : Math.ceil(size / 2);
      if (this.hasJobsLeft) await new Promise(setImmediate);
      if (porter && porter.backlog <= LONG_BACKLOG) porter.finish(renderer.keeper.takeUnfinished());
      else renderer.keeper.flush();
      this.watchPace();
    }
  }

  /** Gives how long the rendering took. */
  private async takeTurn({ start, jobs, found }: Turn): Promise<number> {
    const files = await found;
    const started = performance.now();
    this.accept(start, await (files ? this.renderer.renderBatch(jobs, files) : this.renderer.render(jobs)));
    return performance.now() - started;
  }

  private watchPace(): void {
    const { lastPaced, next } = this;
    const time = performance.now();
    if (time - lastPaced.time < SLOW_MS / 3) return;
    const pageMs = (time - lastPaced.time) / (next - lastPaced.next);
    const usualMs = lastPaced.next === 0 ? COLD_PAGE_MS : PLAIN_PAGE_MS;
    if ((pageMs - usualMs) * (this.jobs.length - next) > SLOW_MS) this.hire(this.threads);
    this.lastPaced = { time, next };
  }

  private hire(wanted: number): void {
    while (this.hands.length < Math.min(wanted, this.threads - 1)) {
      const hand = new Hand(this.renderer, `thread${this.hands.length + 1}`, {
        onPages: (start, pages) => this.accept(start, pages),
        onFailure: (message) => {
          this.failure ??= new OutputError(message);
        },
        onFree: (free) => {
          this.feed(free);
          this.wake?.();
        },
      });
      this.hands.push(hand);
    }
  }

  /** The batches shrink so that all threads end together. */
  private feed(hand: Hand): void {
    while (hand.hasRoom && this.hasJobsLeft) {
      const fair = Math.ceil((this.jobs.length - this.next) / (4 * (this.hands.length + 1)));
      const { start, jobs } = this.share(Math.min(LARGEST_BATCH, fair));
      hand.render(start, jobs);
    }
  }

  private accept(start: number, pages: Page[]): void {
    for (let offset = 0; offset < pages.length; offset++) this.pages[start + offset] = pages[offset] as Page;
    this.rendered += pages.length;
    this.onProgress?.(this.rendered, this.planned);
  }
}
