// A thread that reads sources and writes bodies for the main thread. It makes no pages, so it warms up at once.
import type { Entry } from "../../../base/disk.ts";
import type { FileDisk } from "../../../base/file-disk.ts";
import { startWorker } from "../../../base/threads.ts";
import type { Bytes } from "../../../syntax/text/bytes.ts";
import { OutputError } from "../../write/stage.ts";
import type { BodyResult, BodyTask } from "../body-writer.ts";
import type { RenderSettings } from "../renderer.ts";
import {
  type FromIo,
  type PackedEntry,
  type Parcel,
  pack,
  type SourceTask,
  type ToIo,
  unpack,
  unpackEntry,
} from "./messages.ts";

/** When the thread is this many batches behind, the main thread does the next one itself. */
const MOST_BEHIND = 4;

export class IoThread {
  private isReady = false;
  private readonly backlog = new Int32Array(new SharedArrayBuffer(Int32Array.BYTES_PER_ELEMENT));
  private failure: Bytes | undefined;
  private readonly worker: Worker;
  private readonly waiting: ((answer: FromIo) => void)[] = [];
  private lastAnswer: Promise<unknown> = Promise.resolve();

  constructor(
    private readonly disk: FileDisk,
    settings: RenderSettings,
    stageFolder: Bytes | undefined,
  ) {
    this.worker = startWorker<FromIo>("io", {
      onMessage: (answer) => this.waiting.shift()?.(answer),
      onEnd: (failure) => {
        this.failure = failure;
        for (const resolve of this.waiting.splice(0)) resolve({ failure });
      },
    });
    const { root, realRoot, mtimes } = disk;
    void this.post({ kind: "open", root, realRoot, mtimes, settings, stageFolder, backlog: this.backlog }).then(
      (answer) => {
        this.isReady = !("failure" in answer);
      },
    );
  }

  get hasRoom(): boolean {
    return this.isReady && this.failure === undefined && Atomics.load(this.backlog, 0) < MOST_BEHIND;
  }

  async read(tasks: SourceTask[]): Promise<Entry[]> {
    const { items, contents } = unpack<PackedEntry>(await this.ask({ kind: "read", ...pack(tasks) }));
    return tasks.map(({ path }, index) =>
      unpackEntry(path, items[index] as PackedEntry, contents[index] as Bytes, this.disk.epoch),
    );
  }

  write(tasks: BodyTask[], bodies: Bytes[]): Promise<BodyResult[]> {
    return this.ask({ kind: "write", ...pack(tasks, bodies) }).then((answer) => unpack<BodyResult>(answer).items);
  }

  /** Resolves once it is no longer writing. */
  async close(): Promise<void> {
    if (this.isReady) await this.lastAnswer;
    this.worker.terminate();
  }

  private post(message: ToIo): Promise<FromIo> {
    const answer = new Promise<FromIo>((resolve) => this.waiting.push(resolve));
    this.lastAnswer = answer;
    Atomics.add(this.backlog, 0, 1);
    this.worker.postMessage(message);
    return answer;
  }

  private ask(message: ToIo): Promise<Parcel> {
    return this.post(message).then((answer) => {
      if ("failure" in answer) throw new OutputError(answer.failure);
      return answer;
    });
  }
}
