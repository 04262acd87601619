// The porter's own side.
import { Disk } from "../base/disk.ts";
import { messageOf } from "../base/problem.ts";
import { onParentMessage } from "../base/threads.ts";
import { Stage } from "./output/stage.ts";
import type { FromPorter, ToPorter } from "./porter.ts";

let disk: Disk;
let stage: Stage;

function work(message: ToPorter): FromPorter {
  if (message.kind === "look")
    return { found: message.wanted.map(({ path, withContent }) => disk.glance(path, withContent)) };
  if (message.kind === "compare") return { changed: disk.changedAmong(message.paths, message.stamps) };
  if (message.kind === "write") for (const file of message.files) stage.write(file);
  else {
    disk = new Disk(message.root, message.realRoot, message.mtimes);
    stage = new Stage(message.stageFolder, disk);
  }
  return {};
}

onParentMessage((message: ToPorter) => {
  try {
    postMessage(work(message));
  } catch (error) {
    postMessage({ failure: messageOf(error) });
  }
});
