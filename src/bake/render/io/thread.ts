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

/** With this many bytes still to write, the thread is given no more. */
const MOST_PENDING_BYTES = 8 * 1024 * 1024;

export class IoThread {
  private isReady = false;
  private pendingBytes = 0;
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
    void this.post({ kind: "open", root, realRoot, mtimes, settings, stageFolder }).then((answer) => {
      this.isReady = !("failure" in answer);
    });
  }

  /** Otherwise the caller does the work itself. */
  get hasRoom(): boolean {
    return this.isReady && this.failure === undefined && this.pendingBytes < MOST_PENDING_BYTES;
  }

  async read(tasks: SourceTask[]): Promise<Entry[]> {
    const { items, contents } = unpack<PackedEntry>(await this.ask({ kind: "read", ...pack(tasks) }));
    return tasks.map(({ path }, index) =>
      unpackEntry(path, items[index] as PackedEntry, contents[index] as Bytes, this.disk.epoch),
    );
  }

  write(tasks: BodyTask[], bodies: Bytes[]): Promise<BodyResult[]> {
    const parcel = pack(tasks, bodies);
    const { length } = parcel.bytes;
    this.pendingBytes += length;
    return this.ask({ kind: "write", ...parcel }).then((answer) => {
      this.pendingBytes -= length;
      return unpack<BodyResult>(answer).items;
    });
  }

  /** Resolves once it is no longer writing. */
  async close(): Promise<void> {
    if (this.isReady) await this.lastAnswer;
    this.worker.terminate();
  }

  private post(message: ToIo): Promise<FromIo> {
    const answer = new Promise<FromIo>((resolve) => this.waiting.push(resolve));
    this.lastAnswer = answer;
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
