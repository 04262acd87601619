import type Iconv from "iconv-lite";
import { fromBuffer, toBuffer } from "./bytes.ts";
import type { Codec } from "./codecs.ts";

/** It may lose what it cannot convert. The library is loaded here, so that UTF-8 sites never pay for it. */
export function converterFor(charset: string): Codec | undefined {
  const iconv: typeof Iconv = require("iconv-lite");
  if (charset in Object.prototype || !iconv.encodingExists(charset)) return undefined;
  return {
    decode: (bytes) => iconv.decode(toBuffer(bytes), charset, { stripBOM: false }),
    encode: (text) => fromBuffer(iconv.encode(text, charset)),
  };
}
