// A handler given to the library stays in the caller's process, and so does the `page` that it gets.
import type { HandlerTraits } from "../conveyor/contract.d.ts";
import { callHandler, type Relay, routesOf, traitsOf } from "../conveyor/javascript/page.ts";
import type { SiteOptions } from "../modules/open.ts";
import type { StepOrName } from "../serve/scriptor.ts";

export function relayed(step: StepOrName): string | (Relay & HandlerTraits & { name: string }) {
  if (typeof step === "string") return step;
  return {
    ...traitsOf(step),
    name: step.name,
    // The engine sees from this that there are routes, and asks for them through `relayRoutes`.
    ...(step.routes && { routes: () => [] }),
    relayRoutes: (services) => routesOf(step, services),
    relay: (call, services) => callHandler(step, call, services),
  };
}

export function mapValues<T>(record: Record<string, T>, change: (value: T) => unknown): Record<string, unknown> {
  return Object.fromEntries(Object.entries(record).map(([name, value]) => [name, change(value)]));
}

/** Any argument of the library, with the handlers of its `steps` ready to be sent. */
export function withRelays(argument: unknown): unknown {
  const options = argument as SiteOptions | undefined;
  return options?.steps ? { ...options, steps: mapValues(options.steps, relayed) } : argument;
}
