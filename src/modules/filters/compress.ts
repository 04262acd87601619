// DEFLATE and BROTLI_COMPRESS. Only a running server compresses: built files stay plain.
import type { Transform } from "node:stream";
import type Zlib from "node:zlib";
import type { Slot } from "../../config/settings.ts";
import type { Filter } from "../../engine/module.ts";
import type { ServerRequest } from "../../engine/request.ts";
import { fromBuffer } from "../../syntax/text/bytes.ts";
import { brotliSlot, type CompressorSettings, deflateSlot } from "./compression-settings.ts";
import { accepts, alterEtag, isEncoded, isWholeAnswer, setEncodings } from "./encodings.ts";
import { pipeBody, sizeOfBody } from "./streams.ts";

interface Compressor {
  encoding: string;
  slot: Slot<CompressorSettings>;
  isWanted(req: ServerRequest): boolean;
  /** A variable that stands in for Accept-Encoding. */
  forcedBy?: string;
  /** With `flushes`, each piece is passed on as soon as it comes. */
  create(zlib: typeof Zlib, settings: CompressorSettings, flushes: boolean): Transform;
}

/** What gzip's framing and the extra headers cost. */
const GZIP_OVERHEAD = 68;
const MOST_HELD_BYTES = 256 * 1024;

const gzip: Compressor = {
  encoding: "gzip",
  slot: deflateSlot,
  forcedBy: "force-gzip",
  isWanted(req) {
    // Apache does not know the size of a parsed page in time.
    const isTiny = !req.isParsed && (sizeOfBody(req) ?? Number.POSITIVE_INFINITY) <= GZIP_OVERHEAD;
    const isWrongType = req.variable("gzip-only-text/html") === "1" && req.mediaType !== "text/html";
    return !isTiny && !isWrongType && req.variable("no-gzip") === undefined;
  },
  create: ({ createGzip, constants }, { level = 6, window = 15, memory = 9, block = 8096 }, flushes) =>
    createGzip({
      level,
      windowBits: Math.max(window, 9),
      memLevel: memory,
      chunkSize: Math.max(block, constants.Z_MIN_CHUNK),
      flush: flushes ? constants.Z_SYNC_FLUSH : constants.Z_NO_FLUSH,
    }),
};

const brotli: Compressor = {
  encoding: "br",
  slot: brotliSlot,
  isWanted: (req) => req.variable("no-brotli") === undefined,
  create: ({ createBrotliCompress, constants }, { level = 5, window = 18, block = 0 }, flushes) =>
    createBrotliCompress({
      flush: flushes ? constants.BROTLI_OPERATION_FLUSH : constants.BROTLI_OPERATION_PROCESS,
      params: {
        [constants.BROTLI_PARAM_QUALITY]: level,
        [constants.BROTLI_PARAM_LGWIN]: window,
        [constants.BROTLI_PARAM_LGBLOCK]: block,
      },
    }),
};

async function compress(req: ServerRequest, compressor: Compressor): Promise<void> {
  const { encoding, forcedBy } = compressor;
  const settings = req.settings.get(compressor.slot);
  const size = sizeOfBody(req);
  // These modules are loaded here, since a build never needs them.
  const [zlib, { pipeline, Readable }] = await Promise.all([import("node:zlib"), import("node:stream")]);
  if (!(forcedBy && req.variable(forcedBy) !== undefined) && !accepts(req, encoding)) return;
  setEncodings(req, [encoding]);
  alterEtag(req, encoding, settings);
  // An error ends the last stream, which is where the reader hears of it.
  pipeBody(req, (chunks) =>
    pipeline(Readable.from(chunks), compressor.create(zlib, settings, size === undefined), () => undefined),
  );
  if (size === undefined || size > MOST_HELD_BYTES) return;
  req.body = fromBuffer(await new Response(req.body as ReadableStream).bytes());
  const figures = { input: size, output: req.body.length, ratio: Math.floor((req.body.length * 100) / (size || 1)) };
  for (const [figure, note] of Object.entries(settings.notes ?? {})) {
    req.notes.set(note, String(figures[figure as keyof typeof figures]));
  }
}

function filterOf(name: string, compressor: Compressor): Filter {
  const apply = (req: ServerRequest): Promise<void> | undefined => {
    if (!isWholeAnswer(req) || !compressor.isWanted(req) || isEncoded(req)) return undefined;
    req.headers.append("Vary", "Accept-Encoding");
    req.notes.set("compressible", "1");
    return req.visit.policy.live ? compress(req, compressor) : undefined;
  };
  return { name, stage: "page", skipsIncludes: true, apply };
}

export const compressionFilters: Filter[] = [filterOf("DEFLATE", gzip), filterOf("BROTLI_COMPRESS", brotli)];
