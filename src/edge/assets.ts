// Gets the bytes of the output's files from the host.
import type { FileSlice } from "../engine/http/content.ts";
import { type Bytes, fromBuffer } from "../syntax/text/bytes.ts";
import type { Data } from "./encryption.ts";
import type { EdgeHost } from "./host.ts";
import type { EdgeSite } from "./site.ts";
import type { SnapshotEntry } from "./snapshot-disk.ts";

export class Assets {
  constructor(
    private readonly site: EdgeSite,
    private readonly host: EdgeHost,
  ) {}

  /** Gives a file's encoded path from the root of the host. */
  pathOf({ asset, path }: SnapshotEntry): Bytes {
    if (!asset) throw new Error(`${path} is not in the output`);
    return this.site.snapshot.base + asset.path;
  }

  /** Reads a file into its entry, where the engine will find it. */
  async load(entry: SnapshotEntry): Promise<void> {
    if (entry.content !== undefined) return;
    entry.content = fromBuffer(await this.bytesOf(entry));
    this.site.loadedBytes += entry.content.length;
  }

  async open({ file, start, end }: FileSlice): Promise<Data | ReadableStream<Uint8Array>> {
    const entry: SnapshotEntry = file;
    if (entry.asset?.isEncrypted) return (await this.bytesOf(entry)).subarray(start, end);
    const isWhole = end - start === file.size;
    const { status, body } = await this.fetch(entry, isWhole ? undefined : `bytes=${start}-${end - 1}`);
    if (!body) return new Uint8Array();
    return isWhole || status === 206 ? body : body.pipeThrough(slicer(start, end));
  }

  private async bytesOf(entry: SnapshotEntry): Promise<Data> {
    const bytes = new Uint8Array(await (await this.fetch(entry)).arrayBuffer());
    if (!entry.asset?.isEncrypted) return bytes;
    const { cipher } = this.site.contents;
    if (!cipher) throw new Error("there is no key to decrypt a file with");
    return cipher.decrypt(bytes);
  }

  private async fetch(entry: SnapshotEntry, range?: string): Promise<Response> {
    const path = this.pathOf(entry);
    const response = await this.host.fetchFile(path, range);
    if (response.status === 200 || (range && response.status === 206)) return response;
    await response.body?.cancel();
    throw new Error(`the host answers ${response.status} for ${path}`);
  }
}

/** Cuts a range out of a stream, for a host that ignores the Range header. */
function slicer(start: number, end: number): TransformStream<Uint8Array, Uint8Array> {
  let offset = 0;
  return new TransformStream({
    transform(chunk, controller): void {
      const part = chunk.subarray(Math.max(0, start - offset), end - offset);
      offset += chunk.length;
      if (part.length > 0) controller.enqueue(part);
      if (offset >= end) controller.terminate();
    },
  });
}
