import type { Settings } from "../../config/settings.ts";
import { type Bytes, lower } from "../../syntax/text/bytes.ts";
import { type HandlerList, type Meaning, mimeSlot } from "./settings.ts";
import BUILT_IN_TYPES from "./types.json";

/** What all of a file name's extensions say together. */
export interface Description {
  type: Bytes | undefined;
  charset: Bytes | undefined;
  languages: Bytes[];
  encodings: Bytes[];
  handlers: HandlerList | undefined;
  outputFilters: Bytes[];
  inputFilters: Bytes[];
}

export function meaningOf(settings: Settings, extension: Bytes): Meaning {
  const { meanings, types } = settings.get(mimeSlot);
  const key = lower(extension);
  const builtIn = Object.hasOwn(BUILT_IN_TYPES, key) ? (BUILT_IN_TYPES as Record<string, string>)[key] : undefined;
  const meaning = meanings.get(key);
  const type = meaning?.type ?? (types ? types.get(key) : builtIn);
  return type ? { ...meaning, type } : (meaning ?? {});
}

/** Everything after the first dot. Leading dots belong to the name. */
export function extensionsOf(name: Bytes): Bytes {
  let start = 0;
  while (name[start] === ".") start++;
  const dot = name.indexOf(".", start);
  return dot === -1 ? "" : name.slice(dot + 1);
}

const MAX_REMEMBERED = 1000;
const remembered = (): Map<Bytes, Description> => new Map();

export function describe(settings: Settings, name: Bytes): Description {
  const extensions = extensionsOf(name);
  const known = settings.derive(remembered);
  let description = known.get(extensions);
  if (!description) {
    description = combine(extensions.split(".").map((extension) => meaningOf(settings, extension)));
    if (known.size < MAX_REMEMBERED) known.set(extensions, description);
  }
  return description;
}

function combine(meanings: Meaning[]): Description {
  return {
    type: meanings.findLast(({ type }) => type)?.type,
    charset: meanings.findLast(({ charset }) => charset)?.charset,
    languages: meanings.flatMap(({ language }) => language ?? []),
    encodings: meanings.flatMap(({ encoding }) => encoding ?? []),
    handlers: meanings.findLast(({ handlers }) => handlers)?.handlers,
    outputFilters: meanings.flatMap(({ outputFilters }) => outputFilters ?? []),
    inputFilters: meanings.flatMap(({ inputFilters }) => inputFilters ?? []),
  };
}
