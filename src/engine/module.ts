import type { Entry, Listing } from "../base/disk.ts";
import type { Position } from "../base/problem.ts";
import type { Directive, Vocabulary } from "../config/directive.ts";
import type { ConfigNode } from "../config/parse.ts";
import type { Settings, Slot } from "../config/settings.ts";
import { type Bytes, lower } from "../syntax/text/bytes.ts";
import type { Purpose, ServerRequest } from "./request.ts";

/** Undefined lets the next module have its turn, "done" ends the phase, and a status ends the request. */
export type Outcome = undefined | "done" | number;

/** A handler can also start the request over at another URL, or give the result of having done so. */
export type Handled = Outcome | { redirect: Bytes; asGet?: boolean; purpose?: Purpose } | Result;

/** The request that ended up answering and, if it has no body to give, the status it failed with. */
export interface Result {
  req: ServerRequest;
  failure: number | undefined;
}

export type Hook = (req: ServerRequest) => Outcome | void;
export type Handler = (req: ServerRequest) => Handled | Promise<Handled>;

/** The conveyor or the Action that has been found for a request. */
export interface Plan {
  run: Handler;
  /** Runs the steps before the layout at once. It is set where those need nothing but their input. May throw Pending. */
  makeText?: ((req: ServerRequest, content: Bytes) => Bytes) | undefined;
}

/**
 * Content filters run first, in the order they were added; then those that see the finished page.
 * A number is Apache's filter type, on whose scale those two are 10 and 20.
 */
export type FilterStage = "content" | "page" | number;

/** Transforms a request body, or gives the status that refuses it. */
export type InputFilter = (body: Bytes) => Bytes | number | Promise<Bytes | number>;

export interface Filter {
  name: Bytes;
  stage: FilterStage;
  at?: Position | undefined;
  /** It acts only on whole answers, and leaves what a page includes as it is. */
  skipsIncludes?: boolean;
  /** Replaces `req.body`. A status ends the request. */
  apply(req: ServerRequest): Outcome | void | Promise<Outcome | void>;
}

/** The phases are listed in the order they run. Up to "guard" they decide what answers the URL, and run none of it. */
export interface Phases {
  /** This runs before anything else. */
  early: Hook;
  start: Hook;
  /** URL to file name. */
  translate: Hook;
  /** The settings are now complete. Not run for subrequests. */
  inspect: Hook;
  access: Hook;
  /** The file's type, handler and filters. */
  type: Hook;
  fixup: Hook;
  /** The last word on whether the file may be given out. */
  guard: Hook;
  /** This runs in place of all the phases above, for a file that shares another file's decision. Any outcome undoes that. */
  recheck: Hook;
  addFilters: Hook;
  /** Response headers, after the filters. */
  finish: Hook;
  /** Headers of an answer that the engine writes itself. */
  finishError: Hook;
}

export type Phase = keyof Phases;

const DECIDING_PHASES: Phase[] = ["early", "start", "translate", "inspect", "access", "type", "fixup", "guard"];

export const always = (): boolean => true;

export interface Module {
  /** The names that `<IfModule mod_NAME.c>` accepts. The first is the one to show. */
  names: string[];
  directives: Directive[];
  /** The hooks are skipped where no directive has written to this. */
  when?: Slot<unknown>;
  hooks?: Partial<Phases>;
  /**
   * Whether its hooks up to the guard would do just the same for any file of one extension, here and in every
   * folder with these settings where it also says yes. Expressions, and what its "recheck" sees to, do not count.
   * Where a module does not say, the answer is no.
   */
  ignoresNames?(req: ServerRequest): boolean;
  /** Sees each request before the handler that it names does. */
  handle?: Handler;
  handlers?: Record<string, Handler>;
  findFilter?(name: Bytes, req: ServerRequest): Filter | undefined;
  findInputFilter?(name: Bytes, req: ServerRequest): InputFilter | undefined;
  /** If a file may also answer under other names in its folder, this returns what lists them for a build to try. */
  otherNames?(settings: Settings): ((name: Bytes, siblings: Listing) => Bytes[]) | undefined;
  /** The file that answers in place of a missing one. */
  standInFor?(req: ServerRequest, path: Bytes): Entry | undefined;
  /** Whether the module may make a page for this request, though its file is missing. */
  mayMakePage?(req: ServerRequest): boolean;
  /** Runs a line in the system's shell, in the folder of the requested file, and gives what it prints. */
  runCommand?(req: ServerRequest, line: Bytes, at: Position): Promise<Bytes>;
  /** Directives that the module recognizes but does not carry out. */
  passesOver?(name: Bytes): Directive | undefined;
  salvage?: Vocabulary["salvage"];
}

interface BoundHook {
  when: Slot<unknown> | undefined;
  hook: Hook;
}

/** An ordered list of modules, arranged for look-up. */
export class Registry implements Vocabulary {
  readonly handlers: ReadonlyMap<string, Handler>;
  readonly interceptors: Handler[];
  /** The modules with a hook up to the guard. */
  readonly deciders: Module[];
  private readonly directives: Map<string, Directive>;
  private readonly phases = new Map<Phase, BoundHook[]>();
  private readonly filterFinders: NonNullable<Module["findFilter"]>[];

  constructor(readonly modules: Module[]) {
    this.directives = new Map(modules.flatMap((module) => module.directives).map((one) => [lower(one.name), one]));
    this.handlers = new Map(modules.flatMap((module) => Object.entries(module.handlers ?? {})));
    this.filterFinders = modules.flatMap((module) => module.findFilter ?? []);
    this.deciders = modules.filter(({ hooks }) => DECIDING_PHASES.some((phase) => hooks?.[phase]));
    this.interceptors = modules.flatMap((module) => module.handle ?? []);
  }

  hooks(phase: Phase): BoundHook[] {
    let bound = this.phases.get(phase);
    if (!bound) {
      bound = this.modules.flatMap(({ when, hooks }) => (hooks?.[phase] ? { when, hook: hooks[phase] } : []));
      this.phases.set(phase, bound);
    }
    return bound;
  }

  findFilter(name: Bytes, req: ServerRequest): Filter | undefined {
    for (const find of this.filterFinders) {
      const filter = find(name, req);
      if (filter) return filter;
    }
    return undefined;
  }

  /** The first answer that a module gives. */
  ask<T>(question: (module: Module) => T | undefined): T | undefined {
    for (const module of this.modules) {
      const answer = question(module);
      if (answer !== undefined) return answer;
    }
    return undefined;
  }

  find(name: Bytes): Directive | undefined {
    return this.directives.get(lower(name)) ?? this.ask((module) => module.passesOver?.(name));
  }

  names(): string[] {
    return [...this.directives.values()].map(({ name }) => name);
  }

  hasModule(name: Bytes): boolean {
    const bare = /^(?:mod_(\w+)\.c|(\w+)_module|(core|http_core|event)\.c)$/.exec(name)?.slice(1).join("");
    return bare !== undefined && this.modules.some(({ names }) => names.includes(bare));
  }

  salvage(node: ConfigNode, siblings: ConfigNode[]): ConfigNode | undefined {
    return this.ask((module) => module.salvage?.(node, siblings));
  }
}
