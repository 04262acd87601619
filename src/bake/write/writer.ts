// Brings the output folder from what the last build left there to what this one has made.
import { fileDiskOf } from "../../base/file-disk.ts";
import { loadLists } from "../../conveyor/steps/page-list.ts";
import type { Site } from "../../engine/site.ts";
import type { Bytes } from "../../syntax/text/bytes.ts";
import type { Page } from "../page.ts";
import type { RenderSettings } from "../render/renderer.ts";
import type { Claims } from "./claims.ts";
import { type Changes, commit, forgetPending, planChanges } from "./commit.ts";
import { fingerprintOf } from "./fingerprint.ts";
import { Output } from "./folder.ts";
import { type Manifest, readManifest, writeManifest } from "./manifest.ts";
import { moveBetween } from "./move.ts";
import { Reuse, sharedPathsOf } from "./reuse.ts";
import { Stage } from "./stage.ts";
import { findStateFolder, type State } from "./state.ts";

export interface WriterSetup {
  folder: Bytes;
  /** The locked state folder. A dry run has none, and writes nothing. */
  state: State | undefined;
  /** The names of the steps that the caller of the library supplies. */
  steps: string[];
  /** When the build started. */
  time: number;
}

export class Writer {
  readonly stage: Stage;
  readonly output: Output;
  private readonly stateFolder: Bytes | undefined;
  private readonly previous: Manifest | undefined;
  private readonly fingerprint: string;
  private reuse: Reuse | undefined;

  constructor(
    private readonly site: Site,
    private readonly settings: RenderSettings,
    private readonly setup: WriterSetup,
  ) {
    const { folder, state, steps } = setup;
    this.stateFolder = state?.folder ?? findStateFolder(folder);
    this.stage = new Stage(state?.stageFolder, fileDiskOf(site));
    this.previous = this.stateFolder === undefined ? undefined : readManifest(this.stateFolder);
    this.fingerprint = fingerprintOf(site, settings, steps);
    this.output = new Output(folder, this.previous);
  }

  /** Finds out which pages of the last build still hold. */
  async findReusable(): Promise<Reuse> {
    const { site, settings, previous } = this;
    const disk = fileDiskOf(site);
    const pages = previous?.pages ?? [];
    const move = previous && moveBetween(previous, disk);
    const fingerprint = move ? fingerprintOf(site, settings, this.setup.steps, move) : this.fingerprint;
    const isSameSetup = previous?.fingerprint === fingerprint;
    if (isSameSetup) await loadLists(site, sharedPathsOf(pages));
    const clocks = { before: previous?.clock, now: site.setup.now };
    this.reuse = new Reuse(disk, this.output, pages, isSameSetup ? { move, clocks } : undefined);
    return this.reuse;
  }

  plan(claims: Claims, isClean: boolean): Changes {
    return planChanges(this.output, claims, this.stateFolder, isClean);
  }

  /** Moves the staged files into place, and writes the manifest unless it would say the same as the last one. */
  commit(changes: Changes, pages: Page[], hasRendered: boolean): void {
    const { site, settings, fingerprint, previous } = this;
    const { state, time } = this.setup;
    if (!state) return;
    const { outputs, folders, isSame } = commit(this.output, changes, this.stage, state.folder);
    if (!isSame || hasRendered || this.reuse?.hasRenewed || pages.length !== previous?.pages.length) {
      const { root, realRoot } = fileDiskOf(site);
      const [base, clock] = [settings.base, site.setup.now];
      writeManifest(state.folder, { fingerprint, time, clock, base, root, realRoot, outputs, folders, pages });
    }
    forgetPending(state.folder);
  }
}
