// Checks the options that all commands share, and opens a site with every module.
import { accessSync, constants, realpathSync, statSync } from "node:fs";
import { type Limits, resolveLimits } from "../base/limits.ts";
import { fromNative } from "../base/paths.ts";
import { UsageError } from "../base/problem.ts";
import type { AnyHandler } from "../conveyor/javascript/page.ts";
import { functionStep } from "../conveyor/javascript/steps.ts";
import { libraryOf } from "../conveyor/library.ts";
import { stampOfList } from "../conveyor/steps/page-list.ts";
import { LocalSite, type SiteSetup } from "../engine/local-site.ts";
import { type Origin, parseOrigin, targetOf } from "../syntax/http/url.ts";
import { fromText } from "../syntax/text/bytes.ts";
import { registry } from "./index.ts";

/** What every command needs to know about a site. */
export interface SiteOptions {
  /** The document root. By default the working directory. */
  source?: string | undefined;
  /** Server configuration in httpd.conf syntax. By default `htbake.conf` in the root, if it is there. */
  config?: string | undefined;
  /** Lines to read as if in the root's `<Directory>`. */
  directives?: string[] | undefined;
  /** Where the site lives, such as `https://example.com`. */
  origin?: string | undefined;
  /** The handlers folder. */
  handlers?: string | undefined;
  /** False runs no code from the site. */
  exec?: boolean | undefined;
  /** Globs of dot-folders to let through, and of files such as dumps and logs that are meant to be public. */
  publish?: string[] | undefined;
  limits?: Partial<Limits> | undefined;
  /** Handlers by name. They win over the site's own. */
  steps?: Record<string, AnyHandler> | undefined;
}

function existing(path: string, kind: "file" | "folder", what: string): string {
  const stats = statSync(path, { throwIfNoEntry: false });
  if (!stats) throw new UsageError(`${what} ${path} does not exist`);
  if (stats.isDirectory() !== (kind === "folder")) throw new UsageError(`${what} ${path} is not a ${kind}`);
  try {
    accessSync(path, constants.R_OK);
  } catch {
    throw new UsageError(`${what} ${path} cannot be read: permission denied`);
  }
  return fromNative(realpathSync(path));
}

export function originOption(text: string, flag: string): Origin {
  const origin = parseOrigin(text);
  if (!origin || targetOf(text) !== "/") {
    throw new UsageError(`${flag} takes a URL like https://example.com, not "${text}"`);
  }
  return origin;
}

function fixedClock(): number | undefined {
  const seconds = process.env.SOURCE_DATE_EPOCH;
  if (seconds && !/^\d+$/.test(seconds)) throw new UsageError("SOURCE_DATE_EPOCH must be a number of seconds");
  return seconds ? Number(seconds) * 1000 : undefined;
}

/** Everything about a site that can be sent to another thread. */
export type PlainSetup = Omit<SiteSetup, "registry">;

export function setupOf(options: SiteOptions): PlainSetup {
  return {
    realRoot: existing(options.source ?? ".", "folder", "the source"),
    file: options.config === undefined ? undefined : existing(options.config, "file", "the configuration"),
    directives: (options.directives ?? []).map(fromText),
    directiveFiles: [],
    serverLines: [],
    origin: options.origin === undefined ? undefined : originOption(options.origin, "--origin"),
    handlersFolder:
      options.handlers === undefined ? undefined : existing(options.handlers, "folder", "the handlers folder"),
    outputFolder: undefined,
    ignore: [],
    publish: options.publish ?? [],
    limits: resolveLimits(options.limits),
    mtimes: undefined,
    exec: options.exec ?? true,
    now: fixedClock(),
  };
}

export function openSite(setup: PlainSetup, steps: SiteOptions["steps"] = {}): LocalSite {
  const site = new LocalSite({ ...setup, registry });
  site.disk.stampOfDigest = (path) => stampOfList(site, path);
  for (const [name, handler] of Object.entries(steps)) {
    site.keep(libraryOf).steps.set(fromText(name), functionStep(site, handler, name));
  }
  return site;
}
