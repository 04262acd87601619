import { withinTime } from "../base/limits.ts";

/** A worker or a process that does one job at a time. */
export interface Runner {
  isAlive: boolean;
  stop(): void;
}

const MOST_RUNNERS = 16;

/** Long-lived runners. Each job has one to itself, so a job that hangs or exits takes no other job with it. */
export class Pool<R extends Runner> {
  private readonly idle: R[] = [];
  private readonly busy = new Set<R>();
  private readonly retired = new WeakSet<R>();
  private readonly waiting: (() => void)[] = [];
  private isClosed = false;

  constructor(
    private readonly create: () => R,
    private readonly seconds: number,
  ) {}

  /** A job that another job is waiting for (`isNested`) must not queue behind it. */
  async run<T>(job: (runner: R) => Promise<T>, isNested = false): Promise<T> {
    while (!isNested && this.busy.size >= MOST_RUNNERS) await new Promise<void>((wake) => this.waiting.push(wake));
    let runner = this.idle.pop();
    while (!runner?.isAlive) runner = this.idle.pop() ?? this.create();
    this.busy.add(runner);
    try {
      return await withinTime(job(runner), this.seconds);
    } catch (error) {
      this.retired.add(runner);
      throw error;
    } finally {
      this.busy.delete(runner);
      if (this.isClosed || this.retired.has(runner)) runner.stop();
      else this.idle.push(runner);
      // A conveyor under way goes first, so that its next step finds what the last one left in this runner.
      if (this.waiting.length > 0) setImmediate(() => this.waiting.shift()?.());
    }
  }

  /** Later jobs get fresh runners. Those at work finish first. */
  renew(): void {
    for (const runner of this.idle.splice(0)) runner.stop();
    for (const runner of this.busy) this.retired.add(runner);
  }

  close(): void {
    this.isClosed = true;
    this.renew();
    for (const runner of this.busy) runner.stop();
  }
}
