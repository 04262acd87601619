import { type Bytes, lower } from "../../syntax/text/bytes.ts";
import { readSavedText } from "../../syntax/text/saved-text.ts";

/** Reads a mime.types file into types by extension. A later line wins. */
export function parseTypes(content: Bytes): Map<Bytes, Bytes> {
  const types = new Map<Bytes, Bytes>();
  for (const line of readSavedText(content).split("\n")) {
    const [type, ...extensions] = line.match(/[^ \t]+/g) ?? [];
    if (type && !type.startsWith("#")) for (const extension of extensions) types.set(lower(extension), type);
  }
  return types;
}
