import type { Disk } from "../base/disk.ts";
import type { Limits } from "../base/limits.ts";
import { isError } from "../base/problem.ts";
import { loadServerConfig, type ServerConfig, type ServerSource } from "../config/server.ts";
import type { Bytes } from "../syntax/bytes.ts";
import type { Registry } from "./module.ts";

export interface SiteSetup extends ServerSource {
  registry: Registry;
  /** False where no code from the site may run. */
  exec: boolean;
  /** Real paths. */
  handlersFolder: Bytes | undefined;
  outputFolder: Bytes | undefined;
  /** Globs of what a build leaves out, and of what is published on purpose though it looks private. */
  ignore: string[];
  publish: string[];
  /** A fixed time to use in place of the clock. */
  now: number | undefined;
}

/** A document root with its server configuration, and whatever modules keep for as long as it is open. */
export class Site {
  readonly config: ServerConfig;
  readonly disk: Disk;
  readonly root: Bytes;
  readonly limits: Limits;
  readonly registry: Registry;
  /** Apache would not start with such a configuration. */
  readonly isBroken: boolean;
  private readonly kept = new Map<unknown, unknown>();
  private readonly closers: (() => void)[] = [];

  constructor(readonly setup: SiteSetup) {
    this.registry = setup.registry;
    this.limits = setup.limits;
    this.config = loadServerConfig(setup, setup.registry);
    this.disk = this.config.reader.reads.disk;
    this.root = this.disk.root;
    this.isBroken = this.config.reader.reads.problems.some(isError);
  }

  /** The one value that `create` makes for this site. */
  keep<T>(create: (site: Site) => T): T {
    let value = this.kept.get(create) as T | undefined;
    if (value === undefined) {
      value = create(this);
      this.kept.set(create, value);
    }
    return value;
  }

  onClose(close: () => void): void {
    this.closers.push(close);
  }

  close(): void {
    for (const close of this.closers.splice(0)) close();
  }
}
