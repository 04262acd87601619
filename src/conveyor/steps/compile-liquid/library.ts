// An import would load liquidjs as the program starts, even for a site that has no layout.
import type * as LiquidJs from "liquidjs";

export const liquid: typeof LiquidJs = require("liquidjs");

export type Render = (context: LiquidJs.Context, emitter: LiquidJs.Emitter) => void;
export type CompileBlock = (templates: LiquidJs.Template[]) => Render;
export type Scope = Record<string, unknown>;

/** A scope inherits nothing, so that a name such as `constructor` is not found in it. */
export function newScope(): Scope {
  return Object.create(null);
}
