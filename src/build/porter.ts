// A thread that reads sources ahead of the renderer and writes its pages behind it. It runs so little code that it
// is of use at once, where a second renderer has to warm up first.
import type { Disk, Entry } from "../base/disk.ts";
import { startWorker } from "../base/threads.ts";
import type { Bytes } from "../syntax/bytes.ts";
import { OutputError, type StagedFile } from "./output/stage.ts";

export interface Wanted {
  path: Bytes;
  withContent: boolean;
  isMarkdown: boolean;
}

export type ToPorter =
  | ({ kind: "open"; stageFolder: Bytes | undefined } & Pick<Disk, "root" | "realRoot" | "mtimes">)
  | { kind: "look"; wanted: Wanted[]; converts: boolean }
  | { kind: "compare"; paths: Bytes[]; stamps: number[] }
  | { kind: "write"; files: StagedFile[] };

/** One for each message, in their order. */
export interface FromPorter {
  found?: Entry[];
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

  constructor({ root, realRoot, mtimes }: Disk, stageFolder: Bytes | undefined) {
    this.worker = startWorker<FromPorter>("porter", {
      onMessage: (reply) => this.receive(reply),
      onEnd: (failure) => {
        this.ending = failure;
        while (this.waiting.length > 0) this.receive({ failure });
      },
    });
    this.latest = this.ask({ kind: "open", stageFolder, root, realRoot, mtimes });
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

  write(files: StagedFile[]): void {
    this.throwFailure();
    if (files.length > 0) this.ask({ kind: "write", files });
  }

  /** Waits until it is idle. Throws if anything has gone wrong so far. */
  async finish(): Promise<void> {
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
