// Every value is escaped once, when it is printed. This keeps track of the values that are HTML already.
import type * as LiquidJs from "liquidjs";
import { escapeValue, Markup } from "./template.ts";
import { type FilterCall, wrapFilter } from "./wrap-filter.ts";

const TAG = /<[a-z!/?]/i;
const ENTITY = /&(?:[a-z][a-z\d]*|#\d+|#x[\da-f]+);/gi;
const PRIVATE_USE = /[\ue000-\uf8ff]/g;
const ENTITY_OR_PRIVATE_USE = new RegExp(`${ENTITY.source}|${PRIVATE_USE.source}`, "gi");
const ENTITY_OR_SPECIAL = new RegExp(`${ENTITY.source}|[<>&"']`, "gi");

/** These put values together or take pieces out, and so work on HTML as they do on text. */
const JOINING = "append prepend join array_to_sentence_string";
const TRIMMING = "strip lstrip rstrip strip_newlines squish normalize_whitespace";
const REPLACING = "remove remove_first remove_last replace replace_first replace_last";
/** These could cut a tag in two or change its address, so they keep only HTML that has no tags. */
const RESHAPING = "truncate truncatewords slice upcase downcase capitalize";

/** Text with no tags, whose values were escaped as it was captured. */
class CapturedText extends Markup {}

function escapeOnce(text: string): string {
  return text.replace(ENTITY_OR_SPECIAL, (found) => (found.length > 1 ? found : escapeValue(found)));
}

/** A plain string wherever that prints the same, since Liquid groups and tells apart only those by their text. */
function markup(value: string, html: string): string | Markup {
  return html === escapeValue(value) ? value : new Markup(value, html);
}

function captured(text: string): string | Markup {
  if (TAG.test(text)) return new Markup(text);
  const html = escapeOnce(text);
  return html === escapeValue(text) ? text : new CapturedText(text, html);
}

function hasMarkup(value: unknown): boolean {
  return value instanceof Markup || (Array.isArray(value) && value.some((item) => item instanceof Markup));
}

function escapeEach(value: unknown): unknown {
  if (Array.isArray(value)) return value.map(escapeEach);
  return typeof value === "string" || value instanceof Markup ? escapeValue(value) : value;
}

/** Lets `change` see each entity as one character. */
function keepingEntities(html: string, change: (text: string) => string): string {
  const entities = [...new Set(html.match(ENTITY_OR_PRIVATE_USE))];
  const text = html.replace(ENTITY_OR_PRIVATE_USE, (entity) => String.fromCharCode(0xe000 + entities.indexOf(entity)));
  return change(text).replace(PRIVATE_USE, (mark) => entities[mark.charCodeAt(0) - 0xe000] ?? mark);
}

function splitMarkup(split: FilterCall, input: Markup, separator: unknown): unknown[] {
  const values = split(input, separator) as string[];
  const pieces = split(escapeValue(input), separator) as string[];
  if (pieces.length !== values.length) return values;
  // Equal pieces are one object, so that `uniq` finds them.
  const known = new Map<string, unknown>();
  return values.map((value, index) => known.getOrInsertComputed(value, () => markup(value, pieces[index] as string)));
}

function trackFilters(liquid: LiquidJs.Liquid): void {
  /** The filter gives the value that `raw` prints, and `htmlOf` what is printed otherwise. */
  const track = (names: string, htmlOf: (filter: FilterCall, input: unknown, args: unknown[]) => unknown): void => {
    for (const name of names.split(" "))
      wrapFilter(liquid, name, (filter, input, args) => {
        const value = filter(input, ...args);
        const html = hasMarkup(input) || args.some(hasMarkup) ? htmlOf(filter, input, args) : undefined;
        return typeof value === "string" && typeof html === "string" ? markup(value, html) : value;
      });
  };
  track(`${JOINING} ${TRIMMING}`, (filter, input, args) => filter(escapeEach(input), ...args.map(escapeEach)));
  track(REPLACING, (filter, input, [sought, ...rest]) => {
    const isInTags = input instanceof Markup && TAG.test(escapeValue(input));
    return filter(escapeEach(input), isInTags ? sought : escapeEach(sought), ...rest.map(escapeEach));
  });
  track(RESHAPING, (filter, input, args) => {
    if (!(input instanceof Markup) || TAG.test(escapeValue(input))) return undefined;
    return keepingEntities(escapeValue(input), (text) => String(filter(text, ...args.map(escapeEach))));
  });
  track("strip_html", (filter, input) => escapeOnce(String(filter(escapeValue(input)))));

  wrapFilter(liquid, "newline_to_br", (filter, input) =>
    markup(String(filter(input)), String(filter(escapeValue(input)))),
  );
  wrapFilter(liquid, "split", (filter, input, [separator]) =>
    input instanceof Markup ? splitMarkup(filter, input, separator) : filter(input, separator),
  );
  wrapFilter(liquid, "default", (filter, input, args) =>
    input instanceof Markup && input.length > 0 ? input : filter(input, ...args),
  );
}

type RenderBlock = (outer: { super(): unknown }, emitter: LiquidJs.Emitter) => unknown;
type OpenBlock = { getBlockRender(context: LiquidJs.Context): RenderBlock };

export function setUpEscaping(
  liquid: LiquidJs.Liquid,
  { BlockTag, CaptureTag, Drop, toValueSync }: typeof LiquidJs,
): void {
  // Liquid compares and converts a Drop by its `valueOf`. Markup cannot extend a class that is loaded only on demand.
  Object.setPrototypeOf(Markup.prototype, Drop.prototype);

  liquid.registerFilter("escape", (value) => escapeValue(String(value ?? "")));
  for (const name of ["escape", "xml_escape", "escape_once"])
    wrapFilter(liquid, name, (filter, input) => {
      const html = input instanceof CapturedText ? escapeValue(input) : String(filter(input));
      return markup(html, html);
    });
  trackFilters(liquid);

  class Capture extends CaptureTag {
    override *render(context: LiquidJs.Context): Generator<unknown, void, string> {
      yield* super.render(context);
      const scope = context.bottom() as Record<string, unknown>;
      scope[this.variable] = captured(String(scope[this.variable]));
    }
  }
  liquid.registerTag("capture", Capture);

  // `block.super` gives what the outer layout's block has printed. liquidjs keeps this method private.
  class Block extends (BlockTag as unknown as new (...args: unknown[]) => OpenBlock) {
    override getBlockRender(context: LiquidJs.Context): RenderBlock {
      const render = super.getBlockRender(context);
      return (outer, emitter) => render({ super: () => captured(String(toValueSync(outer.super()))) }, emitter);
    }
  }
  liquid.registerTag("block", Block as unknown as typeof BlockTag);
}
