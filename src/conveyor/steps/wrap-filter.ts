import type * as LiquidJs from "liquidjs";

export type FilterCall = (input: unknown, ...args: unknown[]) => unknown;

/** Replaces one of Liquid's filters with a function that can call it. */
export function wrapFilter(
  liquid: LiquidJs.Liquid,
  name: string,
  wrapper: (filter: FilterCall, input: unknown, args: unknown[], context: LiquidJs.Context) => unknown,
): void {
  const filter = liquid.filters[name] as FilterCall;
  liquid.registerFilter(name, function (input: unknown, ...args: unknown[]) {
    return wrapper(filter.bind(this), input, args, this.context);
  });
}
