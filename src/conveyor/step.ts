import type { Handled } from "../engine/module.ts";
import { settle } from "../engine/pending.ts";
import type { ServerRequest } from "../engine/request.ts";
import type { Bytes } from "../syntax/text/bytes.ts";

export type Ending = Handled | "stop";

/** Gives a page's new content. It may throw Pending. */
export type Transform = (req: ServerRequest, content: Bytes) => Bytes;

/** Tells the chain how far a run of steps has come, so that an error can name the right one. */
export interface Cursor {
  step: Step;
}

/** One link of a conveyor. It takes the request's content and leaves its own as the body. */
export interface Step {
  name: Bytes;
  /** This says in words where the step comes from. */
  origin: Bytes;
  /** The site's file that holds its code. */
  file?: Bytes;
  /** Stock Apache runs this step by itself. */
  isStock?: boolean;
  /** It reads only through `page`. */
  isPure?: boolean;
  virtual?: boolean | undefined;
  extension?: Bytes | undefined;
  /** Where this is set, `extension` is only for the files whose names match. */
  renames?: RegExp;
  routes?: (() => Promise<Bytes[]>) | undefined;
  /** "stop" ends the conveyor with the body as it is. */
  run(req: ServerRequest): Ending | Promise<Ending>;
  /** What `run` does, for a step that needs nothing but its input. */
  transform?: Transform;
  /** Consecutive steps that have the same function here are run by one call to it, in place of `run`. */
  runTogether?(req: ServerRequest, steps: Step[], cursor: Cursor): Promise<Ending>;
}

export function transforming(transform: Transform): Pick<Step, "run" | "transform"> {
  const apply = (req: ServerRequest, content: Bytes): "done" => {
    req.body = transform(req, content);
    return "done";
  };
  const run = (req: ServerRequest): "done" | Promise<"done"> => req.withContent(apply);
  return { transform, run: (req) => settle(() => run(req)) as ReturnType<typeof run> };
}

/** The extension that these steps give to the page that they make from a file. */
export function extensionFrom(steps: (Step | undefined)[], file: Bytes): Bytes | undefined {
  return steps.findLast((step) => step?.extension !== undefined && step.renames?.test(file) !== false)?.extension;
}
