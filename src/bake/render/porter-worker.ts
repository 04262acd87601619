// The porter's own side.
import type { Entry } from "../../base/disk.ts";
import { FileDisk } from "../../base/file-disk.ts";
import { messageOf } from "../../base/problem.ts";
import { onParentMessage } from "../../base/threads.ts";
import { convertMarkdown } from "../../conveyor/steps/convert-markdown.ts";
import { decodeEvident } from "../../syntax/text/charset.ts";
import { Stage } from "../write/stage.ts";
import { type Draft, type Finished, finisherOf } from "./finisher.ts";
import type { FromPorter, ToPorter, Wanted } from "./porter.ts";

let disk: FileDisk;
let finish: (draft: Draft) => Finished;

function look({ path, withContent, isMarkdown }: Wanted, converts: boolean): Entry {
  const entry = disk.glance(path, withContent);
  const text = converts && isMarkdown && entry.content ? decodeEvident(entry.content) : undefined;
  try {
    if (text !== undefined) entry.converted = convertMarkdown(text, path);
  } catch {
    // The step will meet the fault again, and report it.
  }
  return entry;
}

function work(message: ToPorter): FromPorter {
  if (message.kind === "look") return { found: message.wanted.map((wanted) => look(wanted, message.converts)) };
  if (message.kind === "compare") return { changed: disk.changedAmong(message.paths, message.stamps) };
  if (message.kind === "finish") return { finished: message.drafts.map(finish) };
  disk = new FileDisk(message.root, message.realRoot, message.mtimes);
  finish = finisherOf(message.settings, new Stage(message.stageFolder, disk));
  return {};
}

onParentMessage((message: ToPorter) => {
  try {
    postMessage(work(message));
  } catch (error) {
    postMessage({ failure: messageOf(error) });
  }
});
