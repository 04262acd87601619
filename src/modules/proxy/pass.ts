// ProxyPass and ProxyPassMatch: which URLs belong to a back end.

import type { Position } from "../../base/problem.ts";
import { type Args, type Directive, defineDirective, oneOf, type Use } from "../../config/directive.ts";
import { defineSlot } from "../../config/settings.ts";
import type { Outcome } from "../../engine/module.ts";
import { NOT_A_FILE } from "../../engine/phases.ts";
import type { ServerRequest } from "../../engine/request.ts";
import { InputError } from "../../syntax/error.ts";
import { escapeCanonically, substituteGroups } from "../../syntax/http/escape.ts";
import { parseOrigin, splitTarget } from "../../syntax/http/url.ts";
import { coversPath } from "../../syntax/http/url-prefix.ts";
import { compilePattern, type Pattern } from "../../syntax/pcre/index.ts";
import type { Bytes } from "../../syntax/text/bytes.ts";
import { timeoutIn, withoutInterpolate } from "./settings.ts";

interface Pass {
  match: Bytes | Pattern;
  /** The scheme, host and port, kept apart so that nothing in a request can add to them. Undefined for "!". */
  origin: Bytes | undefined;
  path: Bytes;
  /** `nocanon`: the path goes on as the client wrote it. */
  isRaw: boolean;
  seconds: number | undefined;
  at: Position;
}

/** The ProxyPass of the innermost <Location> is tried before those of the top level. */
export const passSlot = defineSlot<{ ofServer?: Pass[]; ofLocation?: Pass }>(
  () => ({}),
  (outer, inner) => ({ ...outer, ...inner, ofServer: [...(outer.ofServer ?? []), ...(inner.ofServer ?? [])] }),
);

function splitBackEnd(url: Bytes, use: Use): Pick<Pass, "origin" | "path"> {
  if (url === "!") return { origin: undefined, path: "" };
  const [, origin, path = ""] = /^([a-z][\w+.-]*:\/*[^/?$]*)(.*)/is.exec(url) ?? [];
  if (!origin) throw new InputError(`"${url}" is not a URL`, "write it like http://127.0.0.1:3000/");
  if (!/^https?:/i.test(origin)) {
    use.say("warning", `only http and https back ends can be asked, so ${url} answers 502`);
  } else if (!parseOrigin(origin) || /^\$\d[.:]/.test(path) || /[.-]$/.test(origin)) {
    throw new InputError(`"${url}" does not name a fixed host`, "a request may choose only the path and the query");
  }
  return { origin, path };
}

/** Inside <Location> or <LocationMatch>, nothing is written: the section says which URLs are meant. */
function matchOf(written: Bytes | undefined, use: Use): Pass["match"] {
  if (written !== undefined) return use.name === "ProxyPass" ? written : compilePattern(written);
  const match = use.location ?? use.locationPattern;
  if (match === undefined) {
    throw new InputError(`${use.name} belongs at the top level, or in a <Location> with no wildcards`);
  }
  return match;
}

function addPass(args: Args, use: Use): void {
  const words = withoutInterpolate(args, use);
  const written = use.isServer ? (words.shift() ?? "") : undefined;
  const [url, ...parameters] = words;
  if (url === undefined) throw new InputError(`${use.name} needs a path and a URL at the top level`);
  const match = matchOf(written, use);
  const options = parameters.filter((word) => !word.includes("=")).map((word) => oneOf(word, ["nocanon", "noquery"]));
  const unused = parameters.filter((word) => !/^(?:timeout=.*|nocanon)$/i.test(word));
  if (unused.length > 0) {
    use.say(
      "notice",
      `${unused.join(" ")} is passed over: it tunes Apache's pool of connections or its matching of workers`,
    );
  }
  const isRaw = options.includes("nocanon");
  const pass = { match, ...splitBackEnd(url, use), isRaw, seconds: timeoutIn(parameters), at: use.at };
  const own = use.settings.own(passSlot);
  if (use.isServer) own.ofServer = [...(own.ofServer ?? []), pass];
  else own.ofLocation = pass;
  if (pass.origin) use.declare({ kind: "rule", effect: "proxy", match, folder: undefined, target: url });
}

/** The back end's path and query for a path of ours, if the rule covers it. */
function targetFor({ match, path }: Pass, subject: Bytes, encode: (text: Bytes) => Bytes): Bytes | undefined {
  if (typeof match === "string") {
    return coversPath(match, subject) ? path + encode(subject.slice(match.length)) : undefined;
  }
  const groups = match.exec(subject)?.groups.map((group) => group && encode(group));
  if (!groups) return undefined;
  return /\$\d/.test(path) ? substituteGroups(path, groups) : path + encode(subject);
}

export function translatePass(req: ServerRequest): Outcome {
  const { ofServer = [], ofLocation } = req.settings.get(passSlot);
  for (const pass of ofLocation ? [ofLocation, ...ofServer] : ofServer) {
    req.at = pass.at;
    const canonical = targetFor(pass, req.uri, escapeCanonically);
    if (canonical === undefined) continue;
    if (!pass.origin || req.variable("no-proxy") !== undefined) return undefined;
    const target = (pass.isRaw && targetFor(pass, splitTarget(req.target).path, (text) => text)) || canonical;
    req.filename = NOT_A_FILE + pass.origin + (target.startsWith("/") ? target : `/${target}`);
    req.decidedAt = pass.at;
    if (pass.seconds) req.notes.set("proxy-timeout", String(pass.seconds));
    return "done";
  }
  return undefined;
}

export const passDirectives: Directive[] = [
  defineDirective(
    "ProxyPass [url-path] url|! [parameter...]",
    "Leaves URLs to a back end, which only `serve` asks. Takes `timeout=` and `nocanon`.",
    "config",
    addPass,
  ),
  defineDirective("ProxyPassMatch [regex] url|! [parameter...]", "ProxyPass for URLs that match.", "config", addPass),
];
