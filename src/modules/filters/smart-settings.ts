// mod_filter's directives: filters that choose what to run once the answer is known.
import type { Position } from "../../base/problem.ts";
import { type Args, type Directive, directivesOf, oneOf, type Use, wholeNumber } from "../../config/directive.ts";
import { defineSlot } from "../../config/settings.ts";
import { conditionIn, scopeOf } from "../../engine/expressions.ts";
import type { ServerRequest } from "../../engine/request.ts";
import { splitFilters } from "../../engine/run.ts";
import { InputError } from "../../syntax/error.ts";
import { type Bytes, lower } from "../../syntax/text/bytes.ts";
import { parseOldDispatch } from "./old-dispatch.ts";

const PROTOCOL_FLAGS = [
  "change=yes",
  "change=no",
  "change=1:1",
  "byteranges=no",
  "proxy=no",
  "proxy=transform",
  "cache=no",
] as const;
export type ProtocolFlag = (typeof PROTOCOL_FLAGS)[number];

const STAGES = new Map(Object.entries({ content_set: 20, protocol: 30, transcode: 40, connection: 50, network: 60 }));

export interface Provider {
  name: Bytes;
  applies(req: ServerRequest): boolean;
  protocol: ProtocolFlag[];
  at: Position;
}

export interface SmartFilter {
  /** By default the filter runs at the stage of the provider that was named first. */
  stage?: number;
  /** The last one that applies is run. */
  providers: Provider[];
  protocol: ProtocolFlag[];
  isTraced?: boolean;
}

interface SmartSettings {
  filters: Map<Bytes, SmartFilter>;
  chain: Bytes[];
  dropsInherited?: boolean;
}

export const smartSlot = defineSlot<SmartSettings>(
  () => ({ filters: new Map(), chain: [] }),
  (outer, inner) => ({
    filters: new Map([...outer.filters, ...inner.filters]),
    chain: inner.dropsInherited ? inner.chain : [...outer.chain, ...inner.chain],
    dropsInherited: outer.dropsInherited || inner.dropsInherited,
  }),
);

function provide(own: SmartSettings, filter: Bytes, name: Bytes, applies: Provider["applies"], { at }: Use): void {
  own.filters.getOrInsert(filter, { providers: [], protocol: [] }).providers.push({ name, applies, protocol: [], at });
}

function addByType(own: SmartSettings, [names, ...types]: Args, use: Use): void {
  const wanted = new Set(types.map(lower));
  for (const name of splitFilters(names)) {
    const filter = `BYTYPE:${name}`;
    if (!own.filters.has(filter)) own.chain.push(filter);
    provide(own, filter, name, (req) => wanted.has(req.mediaType), use);
  }
}

function parseTest([source = "", match]: Bytes[], use: Use): Provider["applies"] {
  if (match !== undefined) return parseOldDispatch(source, match);
  const condition = conditionIn(use, source);
  return (req) => condition(scopeOf(req));
}

function editChain(own: SmartSettings, word: Bytes): void {
  const [, sign, name = ""] = /^([-+@=!]?)(.*)/s.exec(word) ?? [];
  if (sign === "=" || sign === "!") Object.assign(own, { chain: [], dropsInherited: true });
  if (sign === "-") own.chain = own.chain.filter((other) => lower(other) !== lower(name));
  else if (sign === "@") own.chain.unshift(name);
  else if (sign !== "!") own.chain.push(name);
}

function declared(own: SmartSettings, name: Bytes): SmartFilter {
  const filter = own.filters.get(name);
  if (!filter) throw new InputError(`no filter "${name}" is declared here`, "put FilterDeclare before this line");
  return filter;
}

function setProtocol(own: SmartSettings, [name, second, third]: Args): void {
  const filter = declared(own, name);
  const subject = third === undefined ? filter : filter.providers.findLast((one) => lower(one.name) === lower(second));
  if (!subject) throw new InputError(`"${second}" is not a provider of ${name}`);
  // Apache passes over flags that it does not know.
  const words = lower(third ?? second).split(/[\s,;]+/);
  subject.protocol.push(...words.flatMap((word) => PROTOCOL_FLAGS.filter((flag) => flag === word)));
}

const directive = directivesOf(smartSlot, "Options");

export const smartDirectives: Directive[] = [
  directivesOf(smartSlot, "FileInfo")(
    "AddOutputFilterByType filter[;filter] type...",
    "Filters output of those media types.",
    addByType,
  ),
  directive("FilterDeclare name [type]", "Declares a filter that chooses among providers.", (own, [name, type]) => {
    const stage = STAGES.get(oneOf(type ?? "resource", ["resource", ...STAGES.keys()])) ?? 10;
    own.filters.set(name, { stage, providers: [], protocol: [] });
  }),
  directive(
    "FilterProvider name provider expression [match]",
    "Runs the provider where the expression holds. With `match`, the form of Apache 2.2.",
    (own, [name, provider, ...test], use) => provide(own, name, provider, parseTest(test, use), use),
  ),
  directive("FilterChain name...", "The declared filters to run. `+ @ - = !` edit the list.", (own, words) => {
    for (const word of words) editChain(own, word);
  }),
  directive("FilterProtocol name [provider] flags", "What a filter means for caching headers.", setProtocol),
  directivesOf(smartSlot, "config")(
    "FilterTrace name level",
    "Above 0, reports each provider that the filter runs.",
    (own, [name, level]) => {
      declared(own, name).isTraced = wholeNumber(level) > 0;
    },
  ),
];
