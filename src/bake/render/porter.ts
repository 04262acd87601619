// A thread that reads sources ahead of the renderer and finishes its pages behind it. It runs so little code that it
// is of use at once, where a second renderer has to warm up first.
import type { Entry } from "../../base/disk.ts";
import type { FileDisk } from "../../base/file-disk.ts";
import { fileDiskOf } from "../../base/file-disk.ts";
import { startWorker } from "../../base/threads.ts";
import type { Bytes } from "../../syntax/text/bytes.ts";
import { OutputError } from "../write/stage.ts";
import type { Draft, Finished } from "./finisher.ts";
import type { Unfinished } from "./keeper.ts";
import type { Renderer, RenderSettings } from "./renderer.ts";

export interface Wanted {
  path: Bytes;
  withContent: boolean;
  isMarkdown: boolean;
}

interface PorterSetup extends Pick<FileDisk, "root" | "realRoot" | "mtimes"> {
  stageFolder: Bytes | undefined;
  settings: RenderSettings;
}

export type ToPorter =
  | ({ kind: "open" } & PorterSetup)
  | { kind: "look"; wanted: Wanted[]; converts: boolean }
  | { kind: "compare"; paths: Bytes[]; stamps: number[] }
  | { kind: "finish"; drafts: Draft[] };

/** One for each message, in their order. */
export interface FromPorter {
  found?: Entry[];
  finished?: Finished[];
  changed?: Bytes[];
  failure?: Bytes;
}

export class Porter {
  isReady = false;
  private readonly worker: Worker;
  private readonly waiting: ((reply: FromPorter) => void)[] = [];
  private latest: Promise<unknown>;
  private failure: Bytes | undefined;
  /** Why the thread is gone. */
  private ending: Bytes | undefined;

  constructor({ site, stage, settings }: Renderer) {
    const { root, realRoot, mtimes } = fileDiskOf(site);
    this.worker = startWorker<FromPorter>("porter", {
      onMessage: (reply) => this.receive(reply),
      onEnd: (failure) => {
        this.ending = failure;
        while (this.waiting.length > 0) this.receive({ failure });
      },
    });
    this.latest = this.ask({ kind: "open", stageFolder: stage.folder, settings, root, realRoot, mtimes });
  }

  /** How many requests it has not answered yet. */
  get backlog(): number {
    return this.waiting.length;
  }

  /** With time to spare, it converts Markdown too. Gives none if the thread has failed. */
  async look(wanted: Wanted[], converts: boolean): Promise<Entry[]> {
    return (await this.ask({ kind: "look", wanted, converts })).found ?? [];
  }

  /** Gives all if the thread has failed. */
  async changedAmong(paths: Bytes[], stamps: number[]): Promise<Bytes[]> {
    return (await this.ask({ kind: "compare", paths, stamps })).changed ?? paths;
  }

  finish({ drafts, complete }: Unfinished): void {
    this.throwFailure();
    if (drafts.length > 0)
      this.latest = this.ask({ kind: "finish", drafts }).then(({ finished = [] }) => complete(finished));
  }

  /** Waits until it is idle. Throws if anything has gone wrong so far. */
  async settle(): Promise<void> {
    if (this.isReady) await this.latest;
    this.throwFailure();
  }

  async dismiss(): Promise<void> {
    if (this.isReady) await this.latest;
    this.worker.terminate();
  }

  private throwFailure(): void {
    if (this.failure !== undefined) throw new OutputError(this.failure);
  }

  private ask(message: ToPorter): Promise<FromPorter> {
    const reply = new Promise<FromPorter>((resolve) => this.waiting.push(resolve));
    if (this.ending === undefined) this.worker.postMessage(message);
    else this.receive({ failure: this.ending });
    this.latest = reply;
    return reply;
  }

  private receive(reply: FromPorter): void {
    this.isReady = true;
    this.failure ??= reply.failure;
    this.waiting.shift()?.(reply);
  }
}
