// The entry point of the I/O thread.
import { FileDisk } from "../../../base/file-disk.ts";
import { messageOf } from "../../../base/problem.ts";
import { onParentMessage } from "../../../base/threads.ts";
import { Stage } from "../../write/stage.ts";
import { type BodyTask, BodyWriter } from "../body-writer.ts";
import {
  type FromIo,
  type IoSetup,
  type Parcel,
  pack,
  packEntry,
  type SourceTask,
  type ToIo,
  unpack,
} from "./messages.ts";

let disk: FileDisk;
let writer: BodyWriter;
let backlog: Int32Array;

function open(setup: IoSetup): Parcel {
  const { root, realRoot, mtimes, settings, stageFolder } = setup;
  backlog = setup.backlog;
  disk = new FileDisk(root, realRoot, mtimes);
  writer = new BodyWriter(settings, new Stage(stageFolder, disk));
  return pack([]);
}

function read(parcel: Parcel): Parcel {
  const entries = unpack<SourceTask>(parcel).items.map(({ path, withContent }) => disk.glance(path, withContent));
  return pack(
    entries.map(packEntry),
    entries.map(({ content }) => content ?? ""),
  );
}

function write(parcel: Parcel): Parcel {
  const { items, contents } = unpack<BodyTask>(parcel);
  return pack(writer.write(items, contents));
}

function answer(message: ToIo): FromIo {
  try {
    return message.kind === "open" ? open(message) : message.kind === "read" ? read(message) : write(message);
  } catch (error) {
    return { failure: messageOf(error) };
  }
}

onParentMessage((message: ToIo) => {
  postMessage(answer(message));
  Atomics.sub(backlog, 0, 1);
});
