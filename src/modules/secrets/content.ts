// Tells by a file's content whether it is the source of a script, a list of passwords or a private key.
import type { Entry } from "../../base/disk.ts";
import { fileDiskOf } from "../../base/file-disk.ts";
import { folderOf, nameOf } from "../../base/paths.ts";
import { PASSWORD_FILE, PRIVATE_KEY } from "../../config/named-secrets.ts";
import type { Settings } from "../../config/settings.ts";
import { actionsSlot, isMarker, isModule } from "../../conveyor/actions.ts";
import { BUILT_IN_STEPS } from "../../conveyor/resolve.ts";
import { runsAsProgram } from "../../conveyor/sources.ts";
import type { ServerRequest } from "../../engine/request.ts";
import {
  holdsPasswords,
  holdsPhp,
  holdsPrivateKey,
  isCgiProgram,
  isKeyFile,
  isProgram,
  startsAsPhp,
  withoutExamples,
} from "../../syntax/secrets/content.ts";
import { originalName } from "../../syntax/secrets/copy-names.ts";
import type { Bytes } from "../../syntax/text/bytes.ts";
import { readSavedText } from "../../syntax/text/saved-text.ts";
import { describe } from "../mime/describe.ts";
import { interpreterFor, isPhpFile } from "../scripts/index.ts";

export const SCRIPT_SOURCE = "the source of a script";

/** This much tells text from other data, and how a text starts. */
const START_BYTES = 4096;
const CHUNK_BYTES = 4 * 1024 * 1024;
/** The overlap is longer than anything that is looked for, so nothing is missed where two chunks meet. */
const OVERLAP_BYTES = 4096;

/** What the bytes say, whatever the file is called. */
interface Findings {
  /** A reason that needs no support from the name. */
  certain?: string | undefined;
  isProgram?: boolean;
  startsAsMarkup?: boolean;
  /** Each is looked for anywhere, and then again outside the parts in which a page quotes code. */
  hasPhp?: boolean;
  hasUnquotedPhp?: boolean;
  hasKey?: boolean;
  hasUnquotedKey?: boolean;
}

/** `serve` would otherwise read each file again for each request. An entry lasts until its file changes. */
const remembered = new WeakMap<Entry, Findings>();

function examine({ site }: ServerRequest, file: Entry): Findings {
  const disk = fileDiskOf(site);
  const read = (length: number, from: number): Bytes =>
    file.content?.slice(from, from + length) ?? disk.readPart(file.path, Math.min(length, file.size - from), from);
  const bytes = read(START_BYTES, 0);
  if (isKeyFile(bytes)) return { certain: PRIVATE_KEY };
  const hasZeros = bytes.includes("\0");
  const isPlain = !hasZeros && !bytes.includes("\r") && !/^[\xef\xfe\xff]/.test(bytes);
  const start = isPlain ? bytes : readSavedText(bytes);
  if (startsAsPhp(start)) return { certain: SCRIPT_SOURCE };
  // An editor's swap file is binary, and has the text further on.
  if (start.includes("\0") && !start.startsWith("b0VIM")) return { isProgram: isProgram(start) };
  if (/^[^\s<:]+:\S|^#[^\n]*\n[^\s<:]+:\S/.test(start) && holdsPasswords(start)) return { certain: PASSWORD_FILE };

  const found: Findings = { isProgram: isProgram(start), startsAsMarkup: /^\s*</.test(start) };
  for (let from = 0; from < file.size; from += CHUNK_BYTES) {
    const chunk = file.size <= START_BYTES ? bytes : read(CHUNK_BYTES + OVERLAP_BYTES, from);
    const text = hasZeros ? chunk.replaceAll("\0", "") : chunk;
    if (from === 0 && isCgiProgram(text)) return { certain: SCRIPT_SOURCE };
    if (text.includes("<?") && holdsPhp(text)) {
      found.hasPhp = true;
      found.hasUnquotedPhp ||= holdsPhp(withoutExamples(text));
    }
    if (holdsPrivateKey(text)) {
      found.hasKey = true;
      found.hasUnquotedKey ||= holdsPrivateKey(withoutExamples(text));
    }
  }
  return found;
}

function findingsOf(req: ServerRequest, file: Entry): Findings {
  return file.content === undefined || file.derived
    ? remembered.getOrInsertComputed(file, () => examine(req, file))
    : examine(req, file);
}

/** Whether a file of this name would be run, here or on the old server. */
export function isScriptName(settings: Settings, name: Bytes): boolean {
  const { handlers, type = "" } = describe(settings, name);
  const actions = settings.get(actionsSlot);
  const names = [...(handlers?.names ?? []), type].map((one) =>
    actions.has(one) ? one : (interpreterFor(one) ?? one),
  );
  return isPhpFile(name) || runsAsProgram(names);
}

/** `form.pl.txt`, or `form.txt` beside the script `form.pl`. */
function isNamedAfterScript({ settings, visit }: ServerRequest, path: Bytes): boolean {
  const name = originalName(nameOf(path));
  if (/\.(?:cgi|php\d?|phtml?|inc)(?:$|[^a-z\d])/i.test(name) || isScriptName(settings, name)) return true;
  const stem = `${name.replace(/(?<=.)\..*/s, "")}.`;
  const siblings = visit.list(folderOf(path)).keys();
  return siblings.some((other) => other.startsWith(stem) && isScriptName(settings, other));
}

/** The site's own handler decides what becomes of the text, and may well escape it. */
function hasOwnHandler(req: ServerRequest): boolean {
  const { handlers, site } = req;
  return goesToAction(req) || handlers.some((name) => !site.registry.handlers.has(name) && !BUILT_IN_STEPS.has(name));
}

/** An Action's script gets the file as data. */
function goesToAction({ handlers, mediaType, settings }: ServerRequest): boolean {
  const urls = [...handlers, mediaType].flatMap((name) => settings.get(actionsSlot).get(name)?.url ?? []);
  return urls.some((url) => !isMarker(url) && !isModule(url));
}

/** `isInScriptFolder` says that a ScriptAlias covers the file. */
export function reasonByContent(
  req: ServerRequest,
  file: Entry,
  path: Bytes,
  isInScriptFolder: boolean,
): string | undefined {
  const found = findingsOf(req, file);
  if (!(found.certain || found.isProgram || found.hasPhp || found.hasKey)) return undefined;
  const name = nameOf(path);
  const isCopy = originalName(name) !== name;
  if (found.certain === SCRIPT_SOURCE && goesToAction(req) && !isCopy && !isNamedAfterScript(req, path))
    return undefined;
  if (found.certain) return found.certain;
  const { type = "" } = describe(req.settings, name);
  const isMarkdown = /markdown/.test(type) || req.handlers.includes("markdown");
  const isPage = /html/.test(type) || (found.startsAsMarkup === true && !isMarkdown);
  if (isPage || isMarkdown ? found.hasUnquotedKey : found.hasKey) return PRIVATE_KEY;
  if (!found.isProgram && !found.hasPhp) return undefined;

  // Installers, libraries and tutorials hold such text too, so the name has to agree.
  if (found.isProgram && (isCopy || isInScriptFolder || isNamedAfterScript(req, path))) return SCRIPT_SOURCE;
  if (!found.hasPhp || isMarkdown) return undefined;
  if (isPage && !isCopy && found.hasUnquotedPhp && !hasOwnHandler(req)) return SCRIPT_SOURCE;
  if (isPage && /html/.test(type) && !isCopy) return undefined;
  const isUnknownKind = type === "" && !isPage && found.hasUnquotedPhp && !hasOwnHandler(req);
  const isBackup = isCopy && !/javascript|json|css/.test(type);
  return isUnknownKind || isBackup || isInScriptFolder || isNamedAfterScript(req, path) ? SCRIPT_SOURCE : undefined;
}
