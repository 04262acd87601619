// Compiles what Liquid evaluates: variables, filters and the arguments of tags.
import type { Context, Filter, Hash, Token, Value } from "liquidjs";
import { escapeValue } from "../template.ts";
import { liquid, newScope, type Scope } from "./library.ts";

export type Evaluate = (context: Context) => unknown;

const { Drop, evalToken, toValueSync, TypeGuards } = liquid;

/** The parts of these classes that liquidjs keeps private. */
type OpenContext = { findScope(name: string | number): Scope };
type OpenFilter = { handler: (...args: unknown[]) => unknown; token: Token; liquid: unknown };

/** Liquid gives these names a meaning of its own. */
const COMPUTED_NAMES = new Set<unknown>(["size", "first", "last"]);

/** Reads a property as liquidjs does, and leaves to it all but the own properties of plain objects. */
function compileProperty(evaluateOwner: Evaluate, key: string | number): Evaluate {
  const isPlainKey = typeof key === "string" && !COMPUTED_NAMES.has(key);
  return (context) => {
    const owner = evaluateOwner(context) as Scope;
    if (!isPlainKey || typeof owner !== "object" || owner === null || owner instanceof Drop || owner.toLiquid)
      return toValueSync(context.readProperty(owner, key));
    const value = Object.hasOwn(owner, key) ? owner[key] : undefined;
    return typeof value === "function" ? toValueSync(value.call(owner)) : value;
  };
}

export function compileToken(token: Token | undefined): Evaluate {
  const path = TypeGuards.isPropertyAccessToken(token) ? token.literalPath : undefined;
  if (!path) return (context) => toValueSync(evalToken(token, context));
  const name = path[0] as string;
  return path.reduce(compileProperty, (context) => (context as unknown as OpenContext).findScope(name));
}

function compileFilter(input: Evaluate, filter: Filter): Evaluate {
  const { handler, token, liquid: engine } = filter as unknown as OpenFilter;
  const [first, ...others] = filter.args;
  if (others.length > 0 || Array.isArray(first))
    return (context) => toValueSync(filter.render(input(context), context));
  if (handler === escapeValue) return (context) => escapeValue(input(context));
  if (!first) return (context) => toValueSync(handler.call({ context, token, liquid: engine }, input(context)));
  const argument = compileToken(first);
  return (context) => toValueSync(handler.call({ context, token, liquid: engine }, input(context), argument(context)));
}

export function compileValue({ initial, filters }: Value): Evaluate {
  const start: Evaluate =
    initial.postfix.length === 1
      ? compileToken(initial.postfix[0])
      : (context) => toValueSync(initial.evaluate(context, false));
  return filters.reduce(compileFilter, start);
}

/** The arguments of a tag, such as `limit: 2`, are put into a scope. One that has no value is true. */
export function compileArguments({ hash }: Hash): (context: Context, scope?: Scope) => Scope {
  const named = Object.entries(hash).map(([name, token]) => ({ name, evaluate: token && compileToken(token) }));
  return (context, scope = newScope()) => {
    for (const { name, evaluate } of named) scope[name] = evaluate ? evaluate(context) : true;
    return scope;
  };
}
