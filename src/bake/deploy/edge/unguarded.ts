// Finds out what a file would give a visitor who got past the rules, so that it can be published encrypted.

import { libraryOf } from "../../../conveyor/library.ts";
import { type Answer, answer, finished, reopened } from "../../../engine/answer.ts";
import { asLocal } from "../../../engine/as-local.ts";
import { LocalSite } from "../../../engine/local-site.ts";
import { type Hook, type Module, type Phases, Registry } from "../../../engine/module.ts";
import { settle } from "../../../engine/pending.ts";
import { ServerRequest } from "../../../engine/request.ts";
import { run } from "../../../engine/run.ts";
import type { Site } from "../../../engine/site.ts";
import { lookUpFile } from "../../../engine/subrequests.ts";
import { type TraceStep, Visit } from "../../../engine/visit.ts";
import { anonymousQuestion, DRY } from "../../../engine/visitor.ts";
import { access } from "../../../modules/access/index.ts";
import { alias } from "../../../modules/alias.ts";
import { rewrite, rewriteLast } from "../../../modules/rewrite/index.ts";
import type { Origin } from "../../../syntax/http/url.ts";
import type { Bytes } from "../../../syntax/text/bytes.ts";

/**
 * Turns a module's hooks off for the request itself. They still judge what a page includes or lists, since a visitor
 * who may see the page may have no right to those files.
 */
function onlyForIncludes(module: Module): Module {
  const skipping =
    (hook: Hook): Hook =>
    (req) =>
      req.main && req.purpose !== "source" ? hook(req) : undefined;
  const hooks = Object.entries(module.hooks ?? {}).map(([phase, hook]) => [phase, skipping(hook)]);
  return { ...module, hooks: Object.fromEntries(hooks) as Partial<Phases> };
}

/** The site without the rules that refuse or redirect. What is never published stays refused. */
export class UnguardedSite {
  readonly site: LocalSite;

  constructor(
    guarded: Site,
    private readonly origin: Origin,
  ) {
    const rules = [access, rewrite, rewriteLast, alias];
    const modules = guarded.registry.modules.map((one) => (rules.includes(one) ? onlyForIncludes(one) : one));
    this.site = new LocalSite({ ...asLocal(guarded).setup, registry: new Registry(modules) });
    Object.assign(this.site.keep(libraryOf), guarded.keep(libraryOf));
    guarded.onClose(() => this.site.close());
  }

  /** Decides the answer for a file without running its handler. */
  look(file: Bytes, url: Bytes): Promise<Answer> {
    return answer(this.site, { ...anonymousQuestion(this.origin, url), file }, DRY);
  }

  /** Goes on from `look` to run handlers and filters, but no script. */
  render({ visit }: Answer, trace?: TraceStep[]): Promise<Answer> {
    return answer(this.site, visit.question, { live: false, mayRun: () => false, errorDocuments: false, trace });
  }

  /** Runs only the conveyor of a page whose one filter is for includes. Undefined for any other page. */
  async renderUpToIncludes(look: Answer): Promise<Answer | undefined> {
    const fresh = await answer(this.site, look.visit.question, DRY);
    const { req, visit } = fresh;
    const names = req.filters.map((filter) => (typeof filter === "string" ? filter : filter.name).toUpperCase());
    if (!req.plan || names.join() !== "INCLUDES") return undefined;
    visit.policy = { ...DRY, isDry: false };
    const ready = reopened(fresh, 200);
    ready.body = undefined;
    ready.filters = [];
    const { req: made, failure } = await run(ready);
    return failure === undefined && made === ready && made.status === 200 ? finished(made) : undefined;
  }

  /** What a public page would get if it included a file. */
  async lookUpInclude(file: Bytes): Promise<ServerRequest> {
    const page = new ServerRequest(new Visit(this.site, anonymousQuestion(this.origin, "/"), DRY), "/");
    page.filename = `${this.site.root}/`;
    return settle(() => lookUpFile(page, file, "include"));
  }
}
