// The engine's side of the workers that handlers run in.

import { fileDiskOf } from "../../base/file-disk.ts";
import { fromNative, withSlash } from "../../base/paths.ts";
import { messageOf } from "../../base/problem.ts";
import { Reads } from "../../base/reads.ts";
import { startWorker } from "../../base/threads.ts";
import type { Site } from "../../engine/site.ts";
import { InputError } from "../../syntax/error.ts";
import type { Page } from "../contract.d.ts";
import { Pool, type Runner } from "../pool.ts";
import type { FromWorker, Job, Jobs, Settled, ToWorker } from "./messages.ts";

type Done = Extract<FromWorker, { kind: "done" }>;

class Thread implements Runner {
  isAlive = true;
  private readonly worker: Worker = startWorker<FromWorker>("handlers", {
    onMessage: (message) => void this.receive(message),
    onEnd: (why) => this.end(why),
  });
  private current: (PromiseWithResolvers<Done> & { include: Page["include"] | undefined }) | undefined;

  constructor() {
    this.worker.unref();
  }

  ask(job: Job, include: Page["include"] | undefined): Promise<Done> {
    this.current = { ...Promise.withResolvers<Done>(), include };
    this.send(job);
    return this.current.promise;
  }

  stop(): void {
    this.isAlive = false;
    this.worker.terminate();
  }

  private send(message: ToWorker): void {
    if (this.isAlive) this.worker.postMessage(message);
  }

  private end(why: string): void {
    this.isAlive = false;
    this.current?.reject(new InputError(why));
  }

  private async receive(message: FromWorker): Promise<void> {
    if (message.kind === "done") return this.current?.resolve(message);
    const result = await this.current?.include?.(message.url).then(
      (value) => ({ value }),
      (error) => ({ failure: { message: messageOf(error) } }),
    );
    if (result) this.send({ kind: "included", id: message.id, result });
  }
}

class Host {
  /** Every path that the workers' imports rest on. Replaced, along with the workers, once any of them changes. */
  private modules: Reads;
  private checkedAt = -1;
  private readonly pool: Pool<Thread>;

  constructor(private readonly site: Site) {
    this.modules = new Reads(site.disk);
    this.pool = new Pool(() => new Thread(), site.limits["script-seconds"]);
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

  async ask<Kind extends keyof Jobs>(
    job: Job & { kind: Kind },
    include?: Page["include"],
    isNested?: boolean,
  ): Promise<Settled<Jobs[Kind][1]>> {
    const modules = this.currentModules();
    const done = await this.pool.run((thread) => thread.ask(job, include), isNested);
    for (const native of done.modules) {
      const path = fileDiskOf(this.site).named(fromNative(native));
      modules.note(this.site.disk.look(native.endsWith("/") ? withSlash(path) : path));
    }
    // A module that failed to load stays failed in its worker.
    if (done.result.failure && job.kind !== "handle") this.pool.renew();
    return done.result as Settled<Jobs[Kind][1]>;
  }
}

export const hostOf = (site: Site): Host => new Host(site);
