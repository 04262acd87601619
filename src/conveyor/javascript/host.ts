// The engine's side of the workers that handlers run in.

import { fileDiskOf } from "../../base/file-disk.ts";
import { fromNative, withSlash } from "../../base/paths.ts";
import { messageOf } from "../../base/problem.ts";
import { Reads } from "../../base/reads.ts";
import { startWorker } from "../../base/threads.ts";
import type { Site } from "../../engine/site.ts";
import { InputError } from "../../syntax/error.ts";
import { Pool, type Runner, type RunnerEvents } from "../pool.ts";
import type { Scheduling } from "../scheduling.ts";
import {
  type FromWorker,
  type Job,
  type JobResult,
  type ModuleJob,
  PROGRESS,
  type Query,
  type Services,
  type Settled,
  type ToWorker,
} from "./messages.ts";

/** A job, with the parts of it that stay in this thread. */
export interface WorkerJob {
  job: Job;
  services?: Services | undefined;
  /** The worker that the job was last sent to. */
  worker?: HandlerWorker;
}

export class HandlerWorker implements Runner<WorkerJob> {
  private readonly worker: Worker;
  private readonly progress = new Float64Array(new SharedArrayBuffer(2 * Float64Array.BYTES_PER_ELEMENT));
  /** The first of these is under way. */
  private readonly jobs: WorkerJob[] = [];
  private isAlive = true;
  private siteData: string | undefined;

  constructor(
    private readonly events: RunnerEvents<JobResult>,
    private readonly onImports: (paths: string[]) => void,
  ) {
    this.worker = startWorker<FromWorker>("handlers", {
      onMessage: (message) => this.receive(message),
      onEnd: (why) => events.onEnd(new InputError(why)),
    });
    this.worker.unref();
    this.post({ kind: "progress", progress: this.progress });
  }

  get stepStartedAt(): number {
    return this.progress[PROGRESS.startedAt] as number;
  }

  /** The index, within its job, of the handler that is running or that was running when the worker ended. */
  get runningHandler(): number {
    return this.progress[PROGRESS.handler] as number;
  }

  send(jobs: WorkerJob[]): void {
    for (const workerJob of jobs) workerJob.worker = this;
    // The data may be large, so a worker is sent it only when it has changed.
    const services = jobs.at(-1)?.services;
    if (services && services.siteData !== this.siteData) {
      this.siteData = services.siteData;
      this.post({ kind: "data", json: this.siteData });
    }
    this.jobs.push(...jobs);
    this.post(jobs.map(({ job }) => job));
  }

  stop(): void {
    this.isAlive = false;
    this.worker.terminate();
  }

  private post(message: ToWorker): void {
    if (this.isAlive) this.worker.postMessage(message);
  }

  private receive(message: FromWorker): void {
    if (!("kind" in message)) {
      this.jobs.shift();
      this.events.onResult(message);
    } else if (message.kind === "imports") this.onImports(message.paths);
    else void this.answer(message.id, message.query);
  }

  private async answer(id: number, query: Query): Promise<void> {
    const result = await this.jobs[0]?.services?.ask(query).then(
      (value) => ({ value }),
      (error) => ({ failure: { message: messageOf(error) } }),
    );
    if (result) this.post({ kind: "answer", id, result });
  }
}

class Host {
  /** Every path that the workers' imports rest on. It is replaced, along with the workers, once any of them changes. */
  private modules: Reads;
  private checkedAt = -1;
  private readonly pool: Pool<WorkerJob, JobResult>;

  constructor(private readonly site: Site) {
    this.modules = new Reads(site.disk);
    this.pool = new Pool((events) => {
      const { modules } = this;
      return new HandlerWorker(events, (paths) => this.noteImports(modules, paths));
    }, site.limits["script-seconds"]);
    site.onClose(() => this.pool.close());
  }

  currentModules(): Reads {
    const { disk } = this.site;
    if (this.checkedAt !== disk.epoch && !this.modules.isCurrent()) {
      this.modules = new Reads(disk);
      this.pool.renew();
    }
    this.checkedAt = disk.epoch;
    return this.modules;
  }

  run(workerJob: WorkerJob, scheduling: Scheduling, preferred?: HandlerWorker): Promise<JobResult> {
    this.currentModules();
    return this.pool.run(workerJob, scheduling, preferred);
  }

  /** Asks a module for its traits or its routes. Any page may come to wait for the answer, so the job never queues. */
  async inspect<T>(job: ModuleJob, services?: Services): Promise<Settled<T>> {
    const result = (await this.run({ job, services }, "immediate")) as Settled<T>;
    if (result.failure) this.renew();
    return result;
  }

  /** A module that failed to load stays failed in its worker, so later jobs need fresh workers. */
  renew(): void {
    this.pool.renew();
  }

  private noteImports(modules: Reads, paths: string[]): void {
    for (const native of paths) {
      const path = fileDiskOf(this.site).named(fromNative(native));
      modules.note(this.site.disk.look(native.endsWith("/") ? withSlash(path) : path));
    }
  }
}

export const hostOf = (site: Site): Host => new Host(site);
