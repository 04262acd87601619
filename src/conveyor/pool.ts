import { TimeLimitError } from "../base/limits.ts";
import { MOST_RUNNERS, type Scheduling } from "./scheduling.ts";

/** A worker or a process. It does its jobs one at a time, in order, and reports each result as soon as it has it. */
export interface Runner<Job> {
  send(jobs: Job[]): void;
  stop(): void;
  /** Where a job has several steps, each gets the whole time limit. This is when the latest one began. */
  readonly stepStartedAt?: number;
}

export interface RunnerEvents<Result> {
  onResult(result: Result): void;
  /** The runner is of no more use. The job that it was doing fails with this error. */
  onEnd(error: unknown): void;
}

export type StartRunner<Job, Result> = (events: RunnerEvents<Result>) => Runner<Job>;

interface Task<Job, Result> extends PromiseWithResolvers<Result> {
  job: Job;
  scheduling: Scheduling;
  /** When it joined the queue that it is in. */
  queuedAt: number;
}

interface Slot<Job, Result> {
  runner: Runner<Job>;
  /** The first of these is under way, and the others have not begun. */
  tasks: Task<Job, Result>[];
  /** How many batched jobs it may hold. This grows while jobs are quick, and shrinks when they are slow. */
  capacity: number;
  startedAt: number;
  timer?: Timer | undefined;
  /** It takes no more jobs, and stops once it has done those that it has. */
  isRetired: boolean;
}

/** A batch leaves as soon as it has this many jobs, so that the runner works while the next batch is prepared. */
const BATCH_SIZE = 16;
const MOST_CAPACITY = 128;
/** A batched job that waits longer than this is worth another runner. */
const PATIENCE_MS = 200;

/**
 * Long-lived runners, and the jobs that wait for them. A job that hangs or exits takes no other job with it: the
 * earlier ones have reported their results, and the later ones, which have not begun, go to another runner.
 */
export class Pool<Job, Result> {
  private readonly slots = new Set<Slot<Job, Result>>();
  private waiting: Task<Job, Result>[] = [];
  private isDispatchDue = false;
  private patience: Timer | undefined;
  private isClosed = false;

  constructor(
    private readonly start: StartRunner<Job, Result>,
    private readonly seconds: number,
  ) {}

  /** The job goes to the `preferred` runner if that can take it. */
  run(job: Job, scheduling: Scheduling, preferred?: Runner<Job>): Promise<Result> {
    const { promise, resolve, reject } = Promise.withResolvers<Result>();
    const task = { job, scheduling, queuedAt: Date.now(), promise, resolve, reject };
    const slot = preferred && [...this.slots].find(({ runner, isRetired }) => runner === preferred && !isRetired);
    if (slot && (scheduling === "batched" || slot.tasks.length === 0)) this.assign(slot, [task]);
    else if (scheduling === "immediate") this.assign(this.idleSlot(), [task]);
    else {
      this.waiting.push(task);
      if (scheduling === "live" || this.waiting.length % BATCH_SIZE === 0) this.dispatch();
      else this.dispatchSoon();
    }
    return promise;
  }

  /** Later jobs get fresh runners. Those at work finish first. */
  renew(): void {
    for (const slot of this.slots) {
      slot.isRetired = true;
      if (slot.tasks.length === 0) this.remove(slot);
    }
  }

  close(): void {
    this.isClosed = true;
    for (const slot of this.slots) slot.runner.stop();
    this.renew();
  }

  private dispatchSoon(): void {
    if (this.isDispatchDue) return;
    this.isDispatchDue = true;
    setImmediate(() => {
      this.isDispatchDue = false;
      this.dispatch();
    });
  }

  private dispatch(): void {
    for (let next = this.waiting[0]; next; next = this.waiting[0]) {
      const isBatched = next.scheduling === "batched";
      const slot = this.idleSlot() ?? (isBatched ? this.slotWithRoom() : undefined);
      if (!slot && !this.mayGrowFor(next)) return;
      const room = slot && isBatched ? slot.capacity - slot.tasks.length : 1;
      this.assign(slot, this.waiting.splice(0, room));
    }
  }

  private idleSlot(): Slot<Job, Result> | undefined {
    return this.slots.values().find(({ tasks, isRetired }) => !isRetired && tasks.length === 0);
  }

  /** A runner that still has plenty to do gets no more until a whole batch is ready, since each message has a cost. */
  private slotWithRoom(): Slot<Job, Result> | undefined {
    const ready = this.waiting.length;
    return this.slots
      .values()
      .find(
        ({ tasks, capacity, isRetired }) =>
          !isRetired && tasks.length < capacity && ready >= Math.min(tasks.length, BATCH_SIZE),
      );
  }

  /** Whether to start another runner for this task now. If it is only too early to say, it looks again later. */
  private mayGrowFor({ scheduling, queuedAt }: Task<Job, Result>): boolean {
    if (this.slots.size >= MOST_RUNNERS[scheduling]) return false;
    if (this.slots.size === 0 || scheduling !== "batched" || Date.now() - queuedAt >= PATIENCE_MS) return true;
    this.patience ??= setTimeout(() => {
      this.patience = undefined;
      this.dispatch();
    }, PATIENCE_MS);
    return false;
  }

  /** With no slot given, it starts a runner. */
  private assign(given: Slot<Job, Result> | undefined, tasks: Task<Job, Result>[]): void {
    let slot: Slot<Job, Result>;
    try {
      slot = given ?? this.addSlot();
    } catch (error) {
      for (const task of tasks) task.reject(error);
      return;
    }
    const now = Date.now();
    if (slot.tasks.length === 0) slot.startedAt = now;
    for (const task of tasks) task.queuedAt = now;
    slot.tasks.push(...tasks);
    slot.timer ??= setTimeout(() => this.checkTime(slot), this.seconds * 1000);
    slot.runner.send(tasks.map(({ job }) => job));
  }

  private addSlot(): Slot<Job, Result> {
    const runner = this.start({
      onResult: (result) => this.finish(slot, result),
      onEnd: (error) => this.fail(slot, error),
    });
    const slot: Slot<Job, Result> = { runner, tasks: [], capacity: 1, startedAt: 0, isRetired: this.isClosed };
    this.slots.add(slot);
    return slot;
  }

  private finish(slot: Slot<Job, Result>, result: Result): void {
    const task = slot.tasks.shift();
    if (!task) return;
    slot.startedAt = Date.now();
    const wasQuick = slot.startedAt - task.queuedAt < PATIENCE_MS;
    slot.capacity = wasQuick ? Math.min(slot.capacity + 1, MOST_CAPACITY) : Math.ceil(slot.capacity / 2);
    if (slot.tasks.length === 0) {
      clearTimeout(slot.timer);
      slot.timer = undefined;
      if (slot.isRetired) this.remove(slot);
    }
    task.resolve(result);
    if (this.waiting.length > 0) this.dispatchSoon();
  }

  private checkTime(slot: Slot<Job, Result>): void {
    const startedAt = Math.max(slot.startedAt, slot.runner.stepStartedAt ?? 0);
    const left = startedAt + this.seconds * 1000 - Date.now();
    if (left > 0) slot.timer = setTimeout(() => this.checkTime(slot), left);
    else {
      // This thread may have been busy, so results that are already on their way get a moment to arrive.
      const [late] = slot.tasks;
      slot.timer = setTimeout(() => {
        if (slot.tasks[0] !== late) this.checkTime(slot);
        else this.fail(slot, new TimeLimitError("it ran too long", "script-seconds", this.seconds));
      }, 5);
    }
  }

  private fail(slot: Slot<Job, Result>, error: unknown): void {
    if (!this.slots.has(slot)) return;
    const [failed, ...notBegun] = slot.tasks.splice(0);
    this.remove(slot);
    failed?.reject(error);
    if (this.isClosed) for (const task of [...notBegun, ...this.waiting.splice(0)]) task.reject(error);
    else this.waiting = [...notBegun, ...this.waiting];
    this.dispatch();
  }

  private remove(slot: Slot<Job, Result>): void {
    this.slots.delete(slot);
    clearTimeout(slot.timer);
    slot.runner.stop();
  }
}
