import type { FileDisk } from "../base/file-disk.ts";
import { compileGlobs } from "../base/globs.ts";
import { type Reader, readConfigFile } from "../config/expand.ts";
import { inheritMacros } from "../config/macros.ts";
import { readServerConfig, type ServerSource } from "../config/server.ts";
import type { Bytes } from "../syntax/text/bytes.ts";
import { type AccessFileContents, type EngineSetup, type FolderInReading, type ServerConfig, Site } from "./site.ts";
import { surveyOf } from "./survey.ts";

export interface SiteSetup extends EngineSetup, ServerSource {
  /** Both folders are given by their real paths on this machine. */
  handlersFolder: Bytes | undefined;
  outputFolder: Bytes | undefined;
  /** Globs of what a build leaves out, and of what is published on purpose though it looks private. */
  ignore: string[];
  publish: string[];
}

/** A site whose files are on this machine. */
export class LocalSite extends Site {
  declare readonly setup: SiteSetup;
  declare readonly disk: FileDisk;
  declare readonly config: ServerConfig & { reader: Reader };
  private readonly matchesIgnored: (path: Bytes) => boolean;

  constructor(setup: SiteSetup) {
    const { host, reader } = readServerConfig(setup, setup.registry);
    const parts = {
      disk: reader.reads.disk,
      server: host.layers,
      serverRoot: reader.serverRoot,
      serverOrigin: host.origin,
      readAccessFile: (file: Bytes, folder: FolderInReading) => readAccessFile(file, folder, reader),
    };
    super(setup, parts, reader);
    this.matchesIgnored = compileGlobs(setup.ignore);
  }

  /** The survey also follows an aliased path that is a symlink. */
  override roots(): Bytes[] {
    return surveyOf(this).roots;
  }

  override isIgnored(path: Bytes): boolean {
    return this.matchesIgnored(path);
  }

  override edition(): object {
    return surveyOf(this);
  }
}

function readAccessFile(file: Bytes, folder: FolderInReading, server: Reader): AccessFileContents {
  const macros = inheritMacros(folder.macros ?? server.macros);
  const nodes = readConfigFile(file, { ...server, ...folder, macros, isHtaccess: true, spent: { bytes: 0 } });
  return { nodes, macros };
}
