// What a command declares, and how its arguments are read.
import { parseArgs } from "node:util";
import { UsageError } from "../base/problem.ts";
import type { SiteOptions } from "../modules/open.ts";
import { closest } from "../syntax/text/closest.ts";

export interface Flag {
  description: string;
  /** What its value is called in the help. A flag with none is a switch. */
  value?: string;
  /** It may be given more than once. */
  repeats?: true;
}

type Flags = Record<string, Flag>;

export type Values<F extends Flags> = {
  [Name in keyof F]: F[Name] extends { repeats: true }
    ? string[]
    : F[Name] extends { value: string }
      ? string | undefined
      : boolean;
};

export interface Command<F extends Flags = Flags> {
  summary: string;
  /** The description of each operand, by name. A name in brackets is optional. */
  operands: Record<string, string>;
  flags: F;
  examples: string[];
  /** Gives the exit status, or nothing if the process is to go on running. */
  run(values: Values<F>, operands: string[]): Promise<number | undefined>;
}

export function defineCommand<const F extends Flags>(command: Command<F>): Command {
  return command as unknown as Command;
}

/** citty lays out the help. Its own parser keeps only the last of a repeated flag and passes over unknown ones. */
export function parseCall({ flags, operands }: Command, args: string[]): [Values<Flags>, string[]] {
  const options = Object.fromEntries(
    Object.entries(flags).map(([name, { value }]) => [name, { type: value ? "string" : "boolean" } as const]),
  );
  const { tokens, positionals } = parseArgs({ args, options, strict: false, tokens: true });
  const values: Record<string, unknown> = Object.fromEntries(
    Object.entries(flags).map(([name, { value, repeats }]) => [name, repeats ? [] : value ? undefined : false]),
  );
  for (const token of tokens) {
    if (token.kind !== "option") continue;
    const flag = Object.hasOwn(flags, token.name) ? flags[token.name] : undefined;
    if (!flag) {
      const suggestion = closest(token.name, Object.keys(flags));
      throw new UsageError(`unknown flag ${token.rawName}${suggestion ? `; did you mean --${suggestion}?` : ""}`);
    }
    const isMissing = !token.value || (!token.inlineValue && token.value.startsWith("--"));
    if (flag.value && isMissing) throw new UsageError(`${token.rawName} needs ${flag.value}`);
    if (!flag.value && token.inlineValue) throw new UsageError(`${token.rawName} takes no value`);
    if (flag.repeats) (values[token.name] as unknown[]).push(token.value);
    else values[token.name] = token.value ?? true;
  }
  const names = Object.keys(operands);
  const missing = names.slice(positionals.length).find((name) => !name.startsWith("["));
  if (missing) throw new UsageError(`${missing} is missing`);
  if (positionals.length > names.length) throw new UsageError(`unexpected argument "${positionals[names.length]}"`);
  return [values as Values<Flags>, positionals];
}

export function numberOf(text: string | undefined, flag: string, most = Number.MAX_SAFE_INTEGER): number | undefined {
  if (text === undefined) return undefined;
  if (!/^\d+$/.test(text) || Number(text) > most) throw new UsageError(`${flag} cannot be "${text}"`);
  return Number(text);
}

export const SOURCE = { "[SRC]": "The site's folder, or document root (default: the working directory)" };

export const SITE_FLAGS = {
  config: { value: "FILE", description: "Server configuration in httpd.conf syntax (default: SRC/htbake.conf)" },
  directive: { value: "LINE", repeats: true, description: "One more line of Apache configuration for the whole site" },
  origin: { value: "URL", description: "The site's public address, such as https://example.com" },
  handlers: { value: "DIR", description: "The handlers folder (default: SRC/_Kernel/handlers)" },
  publish: { value: "GLOB", repeats: true, description: "Publish these dot-folders, dumps or logs on purpose" },
  "no-exec": { description: "Run no code from the site" },
  limit: { value: "NAME=N", repeats: true, description: "Change a limit, such as script-seconds=60" },
} as const;

export const VERBOSE_FLAG = { verbose: { description: "Show everything that was found, in full" } } as const;

export const REPORT_FLAG = {
  report: { value: "FILE", description: "Also write what was found as an HTML page, outside the site" },
} as const;

export const JSON_FLAG = { json: { description: "Print the result as JSON" } } as const;

export function siteOptionsOf(values: Values<typeof SITE_FLAGS>, source: string | undefined): SiteOptions {
  const { config, directive: directives, origin, handlers, publish } = values;
  const limits = Object.fromEntries(
    values.limit.map((limit) => {
      const [, name, value] = /^([^=]+)=(.+)$/.exec(limit) ?? [];
      if (!name) throw new UsageError(`--limit takes NAME=N, not "${limit}"`);
      return [name, Number(value)];
    }),
  );
  return { source, config, directives, origin, handlers, publish, exec: !values["no-exec"], limits };
}
