// Compiles what Liquid evaluates: variables, filters and the arguments of tags.
import type { Context, Filter, Hash, Token, Value } from "liquidjs";
import { liquid, newScope, type Scope } from "./library.ts";

export type Evaluate = (context: Context) => unknown;

const { evalToken, toValueSync, TypeGuards } = liquid;

/** The parts of these classes that liquidjs keeps private. */
type OpenContext = { findScope(name: string | number): Scope };
type OpenFilter = { handler: (...args: unknown[]) => unknown; token: Token; liquid: unknown };

export function compileToken(token: Token | undefined): Evaluate {
  const path = TypeGuards.isPropertyAccessToken(token) ? token.literalPath : undefined;
  if (!path) return (context) => toValueSync(evalToken(token, context));
  return (context) => {
    let value = (context as unknown as OpenContext).findScope(path[0] as string);
    for (let index = 0; index < path.length; index++)
      value = toValueSync(context.readProperty(value, path[index] as string)) as Scope;
    return value;
  };
}

function compileFilter(input: Evaluate, filter: Filter): Evaluate {
  const { handler, token, liquid: engine } = filter as unknown as OpenFilter;
  const [first, ...others] = filter.args;
  if (others.length > 0 || Array.isArray(first))
    return (context) => toValueSync(filter.render(input(context), context));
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
