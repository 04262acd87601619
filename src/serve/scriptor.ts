import { existsSync, realpathSync } from "node:fs";
import { resolve } from "node:path";
import type { Diagnostic } from "../base/diagnostics.ts";
import { fileDiskOf } from "../base/file-disk.ts";
import { fromNative, toNativeText } from "../base/paths.ts";
import type { AnyHandler } from "../conveyor/javascript/page.ts";
import { functionStep } from "../conveyor/javascript/steps.ts";
import { libraryOf } from "../conveyor/library.ts";
import { answer } from "../engine/answer.ts";
import type { Site } from "../engine/site.ts";
import { ANONYMOUS, LOCAL_ORIGIN } from "../engine/visitor.ts";
import { openSite, type PlainSetup, type SiteOptions, setupOf } from "../modules/open.ts";
import { formatOrigin } from "../syntax/http/url.ts";
import { type Bytes, fromText, lower } from "../syntax/text/bytes.ts";
import { LiveSite } from "./live-site.ts";
import { ServerMetrics } from "./metrics.ts";
import { type Asker, replyTo, reportProblems } from "./reply.ts";

/** A handler's name, resolved as in an .htaccess file, or the function itself. */
export type StepOrName = string | AnyHandler;

export interface ScriptorOptions extends SiteOptions {
  /** Is called with the problems of each answer. */
  onDiagnostics?: ((diagnostics: Diagnostic[]) => void) | undefined;
}

type Edit = (names: readonly Bytes[]) => readonly Bytes[];

function quoted(text: string): Bytes {
  if (/[\r\n]/.test(text)) throw new TypeError("a name or URL cannot hold a line break");
  return `"${fromText(text).replace(/["\\]/g, "\\$&")}"`;
}

/** A site as a function from request to response, with no socket. */
export class Scriptor {
  private readonly options: ScriptorOptions;
  private readonly setup: PlainSetup;
  private readonly functions = new Map<Bytes, AnyHandler>();
  private readonly edits = new Map<Bytes, Edit>();
  private readonly metrics = new ServerMetrics();
  private readonly live = new LiveSite(() => this.metrics.attach(this.open()));

  constructor(options: ScriptorOptions | string = {}) {
    this.options = typeof options === "string" ? { source: options } : options;
    this.setup = setupOf(this.options);
  }

  /** Answers as `serve` does. With no `address`, the client is an anonymous visitor. */
  readonly fetch = (request: Request, client?: { address?: unknown }): Promise<Response> =>
    this.respond(request, answer, typeof client?.address === "string" ? client.address : undefined);

  /** Runs a URL through its conveyor. With `filename`, that file is used in place of the one the URL maps to. */
  runUri(uri: string, filename?: string): Promise<Response> {
    const { origin = LOCAL_ORIGIN } = this.setup;
    const url = new URL(uri.replace(/^\/+/, "/"), formatOrigin(origin));
    return this.respond(new Request(url.href), (site, question, policy) => {
      const file = filename === undefined ? undefined : fileDiskOf(site).named(this.locate(filename));
      return answer(site, { ...question, file }, policy);
    });
  }

  setHandlersDir(folder: string): this {
    this.setup.handlersFolder = this.locate(folder);
    return this.reopen();
  }

  /** Sets the whole conveyor of each extension, whatever the .htaccess files say. */
  addHandler(conveyors: Record<string, StepOrName | StepOrName[]>): this {
    for (const [extension, steps] of Object.entries(conveyors)) {
      const names = [steps].flat().map((step) => this.nameOf(step, extension));
      this.edit(extension, () => names);
    }
    return this;
  }

  /** Adds a step to the end of an extension's conveyor. */
  pushHandler(extension: string, step: StepOrName): this {
    const name = this.nameOf(step, extension);
    return this.edit(extension, (names) => [...names, name]);
  }

  removeHandler(extension: string): this {
    return this.edit(extension, () => []);
  }

  /** The 404 ErrorDocument, whatever the .htaccess files say. */
  set404Url(url: string): this {
    this.setup.serverLines.push("<Location />", `ErrorDocument 404 ${quoted(url)}`, "</Location>");
    return this.reopen();
  }

  setHtaccessName(name: string): this {
    this.setup.serverLines.push(`AccessFileName ${quoted(name)}`);
    return this.reopen();
  }

  /** Applies a file's directives to the whole site. */
  processHtaccess(filename: string): this {
    this.setup.directiveFiles.push(this.locate(filename));
    return this.reopen();
  }

  /** Ends the workers and the `perl` that handlers run in. The next request starts them again. */
  close(): void {
    this.live.close();
  }

  private async respond(request: Request, ask: Asker, address?: string): Promise<Response> {
    const client = address === undefined ? ANONYMOUS : { address, port: 0 };
    const served = await this.metrics.during(request, client, () => replyTo(this.live.refresh(), request, client, ask));
    reportProblems(served, this.options.onDiagnostics);
    const response = this.metrics.send(served.reply, request);
    return request.method === "HEAD" ? new Response(null, response) : response;
  }

  /** A relative path starts at the working directory or, if it is not there, at the root. */
  private locate(path: string): Bytes {
    const found = [resolve(path), resolve(toNativeText(this.setup.realRoot), path)].find(existsSync);
    return fromNative(found ? realpathSync(found) : path);
  }

  /** A function with a name of its own can also be named by AddHandler. `{ htm: () => … }` only borrows one. */
  private nameOf(step: StepOrName, extension: string): Bytes {
    if (typeof step === "string") return fromText(step);
    const isFree = step.name && step.name !== extension && (this.functions.get(fromText(step.name)) ?? step) === step;
    const name = isFree ? fromText(step.name) : `function ${this.functions.size + 1}`;
    this.functions.set(name, step);
    return name;
  }

  private edit(extension: string, edit: Edit): this {
    const key = lower(fromText(extension.replace(/^\./, "")));
    const earlier = this.edits.get(key);
    this.edits.set(key, (names) => edit(earlier ? earlier(names) : names));
    return this.reopen();
  }

  private reopen(): this {
    this.live.close();
    return this;
  }

  private open(): Site {
    const site = openSite(this.setup, this.options.steps);
    const library = site.keep(libraryOf);
    for (const [name, handler] of this.functions) library.steps.set(name, functionStep(site, handler, name));
    library.edits = this.edits;
    return site;
  }
}
