import type { Disk } from "../base/disk.ts";
import type { Limits } from "../base/limits.ts";
import { isError } from "../base/problem.ts";
import { Reads } from "../base/reads.ts";
import { type Compiler, compile } from "../config/compile.ts";
import { declared } from "../config/declarations.ts";
import type { Macros } from "../config/macros.ts";
import type { ConfigNode } from "../config/parse.ts";
import { Settings } from "../config/settings.ts";
import type { Origin } from "../syntax/http/url.ts";
import type { Bytes } from "../syntax/text/bytes.ts";
import type { Registry } from "./module.ts";

export interface EngineSetup {
  registry: Registry;
  limits: Limits;
  /** This is false where no code from the site may run. */
  exec: boolean;
  /** A fixed time to use in place of the clock. */
  now: number | undefined;
  /** Where the user says that the site lives. */
  origin: Origin | undefined;
  /** The sub-path that a build is hosted under, with a slash at each end. */
  base?: Bytes;
}

/** Directives that are expanded already, and only need compiling. */
export type Layers = [main: ConfigNode[], virtual: ConfigNode[]];

export interface SiteParts {
  disk: Disk;
  server: Layers;
  /** What relative file names in directives start from. */
  serverRoot: Bytes;
  /** What ServerName gives. */
  serverOrigin?: Origin | undefined;
  /** Throws an InputError for a file that is broken. */
  readAccessFile(file: Bytes, folder: FolderInReading): AccessFileContents;
}

/** The folder whose access file is being read. Its macros are those from above it. */
export interface FolderInReading extends Pick<Compiler, "reads" | "declarations"> {
  macros: Macros | undefined;
}

export interface AccessFileContents {
  /** The directives in force, expanded. */
  nodes: ConfigNode[];
  /** The macros that folders below inherit. */
  macros?: Macros;
}

export interface ServerConfig {
  settings: Settings;
  /** What ServerName gives. */
  origin: Origin | undefined;
  reader: Compiler;
  /** The directives in effect. The virtual host's are merged over the main server's. */
  layers: Layers;
}

/**
 * A document root with its server configuration, and whatever modules keep for as long as it is open.
 * It is made of ready parts and parses nothing. `LocalSite` reads those parts from this machine.
 */
export class Site {
  readonly config: ServerConfig;
  readonly disk: Disk;
  readonly root: Bytes;
  readonly limits: Limits;
  readonly registry: Registry;
  readonly readAccessFile: SiteParts["readAccessFile"];
  /** Apache would not start with such a configuration. */
  readonly isBroken: boolean;
  private readonly kept = new Map<unknown, unknown>();
  private readonly closers: (() => void)[] = [];

  /** `reader` holds what reading the server configuration has found so far. */
  constructor(
    readonly setup: EngineSetup,
    { disk, server, serverRoot, serverOrigin, readAccessFile }: SiteParts,
    reader: Compiler = { reads: new Reads(disk), vocabulary: setup.registry, serverRoot, declarations: [] },
  ) {
    this.registry = setup.registry;
    this.limits = setup.limits;
    this.disk = disk;
    this.root = disk.root;
    this.readAccessFile = readAccessFile;
    const [main, virtual] = [new Settings(), new Settings()];
    compile(server[0], { settings: main }, reader);
    compile(server[1], { settings: virtual }, reader);
    this.config = { settings: main.with(virtual), origin: serverOrigin, reader, layers: server };
    this.isBroken = reader.reads.problems.some(isError);
  }

  /** The document root and the aliased paths. */
  roots(): Bytes[] {
    return [this.root, ...declared(this.config.reader.declarations, "mount").map(({ path }) => path)];
  }

  /** Whether --ignore covers a path from the root, or a decoded URL path. */
  isIgnored(_path: Bytes): boolean {
    return false;
  }

  /** A key for what is worked out from the site as a whole. It is another object once any of its folders changes. */
  edition(): object {
    return this;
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
