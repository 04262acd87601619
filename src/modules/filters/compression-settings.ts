import { type Directive, defineDirective, directivesOf, oneOf, wholeNumber } from "../../config/directive.ts";
import { defineSlot } from "../../config/settings.ts";
import { InputError } from "../../syntax/error.ts";
import type { Bytes } from "../../syntax/text/bytes.ts";

const ETAG_POLICIES = ["addsuffix", "nochange", "remove"] as const;
const FIGURES = ["input", "output", "ratio"] as const;

type Tuning = "level" | "window" | "memory" | "block";

export interface CompressorSettings extends Partial<Record<Tuning, number>> {
  etag?: (typeof ETAG_POLICIES)[number];
  /** The name of the note for each figure. */
  notes?: Partial<Record<(typeof FIGURES)[number], Bytes>>;
}

export const deflateSlot = defineSlot<CompressorSettings>(() => ({}));
export const brotliSlot = defineSlot<CompressorSettings>(() => ({}));
export const inflateSlot = defineSlot<{ mostBytes?: number; ratio?: number; burst?: number }>(() => ({}));

function directivesFor(
  prefix: "Deflate" | "Brotli",
  tunings: [name: string, summary: string, field: Tuning, least: number, most: number][],
): Directive[] {
  const directive = directivesOf(prefix === "Deflate" ? deflateSlot : brotliSlot, "config");
  return [
    ...tunings.map(([name, summary, field, least, most]) =>
      directive(`${prefix}${name} number`, summary, (own, [word]) => {
        const value = wholeNumber(word);
        if (value < least || value > most) throw new InputError(`${prefix}${name} must be from ${least} to ${most}`);
        own[field] = value;
      }),
    ),
    directive(`${prefix}AlterETag AddSuffix|NoChange|Remove`, "The ETag of a compressed answer.", (own, [policy]) => {
      own.etag = oneOf(policy, ETAG_POLICIES);
    }),
    directive(
      `${prefix}FilterNote [Input|Output|Ratio] note`,
      "Leaves a size, or the ratio of the two, in a note. An answer that is streamed has none.",
      (own, [first, second]) => {
        own.notes = { ...own.notes, [second === undefined ? "ratio" : oneOf(first, FIGURES)]: second ?? first };
      },
    ),
  ];
}

function inflateLimit(name: string, summary: string, field: keyof typeof inflateSlot.empty): Directive {
  return defineDirective(`DeflateInflate${name} number`, summary, "anywhere", ([word], use) => {
    use.settings.own(inflateSlot)[field] = wholeNumber(word);
  });
}

export const compressionDirectives: Directive[] = [
  ...directivesFor("Deflate", [
    ["CompressionLevel", "How hard DEFLATE works, from 1 to 9.", "level", 1, 9],
    ["WindowSize", "DEFLATE's window, as a power of two.", "window", 1, 15],
    ["MemLevel", "How much memory DEFLATE uses, from 1 to 9.", "memory", 1, 9],
    ["BufferSize", "The size of the pieces that DEFLATE writes.", "block", 1, 2 ** 30],
  ]),
  ...directivesFor("Brotli", [
    ["CompressionQuality", "How hard BROTLI_COMPRESS works, from 0 to 11.", "level", 0, 11],
    ["CompressionWindow", "Brotli's window, as a power of two.", "window", 10, 24],
    ["CompressionMaxInputBlock", "Brotli's largest input block, as a power of two.", "block", 16, 24],
  ]),
  inflateLimit("LimitRequestBody", "The most bytes that a compressed request body may hold.", "mostBytes"),
  inflateLimit("RatioLimit", "How many times larger a request body may become.", "ratio"),
  inflateLimit("RatioBurst", "How many blocks of a request body may pass that ratio.", "burst"),
];
