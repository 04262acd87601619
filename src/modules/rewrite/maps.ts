import { type Directive, directivesOf, oneOf } from "../../config/directive.ts";
import { defineMapSlot } from "../../config/settings.ts";
import type { ServerRequest } from "../../engine/request.ts";
import { InputError } from "../../syntax/error.ts";
import { escapePath, unescapePercent } from "../../syntax/http/escape.ts";
import { type Bytes, lower, upper } from "../../syntax/text/bytes.ts";
import { readSavedText } from "../../syntax/text/saved-text.ts";

type Lookup = (req: ServerRequest, key: Bytes) => Bytes | undefined;

const slot = defineMapSlot<Bytes, Lookup>();

const FUNCTIONS = { tolower: lower, toupper: upper, escape: escapePath, unescape: unescapePercent };

/** The first line for a key wins. */
function parseMap(content: Bytes): Map<Bytes, Bytes> {
  const lines = [...readSavedText(content).matchAll(/^([^# \t\n][^ \t\n]*)[ \t]+([^ \t\n]+)/gm)];
  return new Map(lines.reverse().map(([, key = "", value = ""]) => [key, value]));
}

function pickOne(req: ServerRequest, choices: Bytes[] | undefined): Bytes | undefined {
  if (choices && choices.length > 1) req.visit.facts.add("random");
  // A build has to give the same files each time.
  return choices?.[req.visit.policy.live ? Math.floor(Math.random() * choices.length) : 0];
}

export function lookUpMap(req: ServerRequest, name: Bytes, key: Bytes): Bytes | undefined {
  const lookup = req.settings.get(slot).get(name);
  if (!lookup) {
    req.say("warning", `there is no RewriteMap "${name}"`, req.at, "maps are declared in the server configuration");
  }
  return lookup?.(req, key);
}

export const mapDirective: Directive = directivesOf(slot, "server")(
  "RewriteMap name txt|rnd|int:source [options]",
  "A table for `${name:key}`: a file, a file of random choices, or a built-in function.",
  (own, [name, source], use) => {
    const [, type = "txt", argument = source] = /^([a-z=]{3,}):(.*)/i.exec(source) ?? [];
    const kind = lower(type);
    if (kind === "int") {
      const convert = FUNCTIONS[oneOf(argument, ["tolower", "toupper", "escape", "unescape"])];
      own.set(name, (_req, key) => convert(key));
      return;
    }
    const path = use.path(argument);
    use.declare({ kind: "private", path, reason: "configuration" });
    if (kind !== "txt" && kind !== "rnd") {
      throw new InputError(`a ${type} map cannot be read`, "export it as a txt map");
    }
    use.reads.parsed(path, parseMap);
    own.set(name, (req, key) => {
      const value = req.visit.parsed(path, parseMap).get(key);
      return kind === "rnd" ? pickOne(req, value?.split("|")) : value;
    });
  },
);
