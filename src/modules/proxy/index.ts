// A reverse proxy. Only a running server asks a back end, and only one that the configuration names.
import { type Args, type Directive, defineDirective, type Use } from "../../config/directive.ts";
import type { Module, Outcome } from "../../engine/module.ts";
import { NOT_A_FILE, runPhase } from "../../engine/phases.ts";
import type { ServerRequest } from "../../engine/request.ts";
import { applyProxies, serverSections } from "../../engine/sections.ts";
import { escapeCanonically } from "../../syntax/http/escape.ts";
import type { Bytes } from "../../syntax/text/bytes.ts";
import { compileWildcard, hasWildcard } from "../../syntax/text/wildcard.ts";
import { enter, patternOf } from "../core/sections.ts";
import { forward, PROXY_HANDLER } from "./forward.ts";
import { passDirectives, passSlot, translatePass } from "./pass.ts";
import { proxyDirectives } from "./settings.ts";

const UNSUPPORTED =
  /^(?:NoProxy|Proxy(?:100Continue|BadHeader|Block|Domain|IOBufferSize|MaxForwards|PassInherit|PassInterpolateEnv|ReceiveBufferSize|Remote(?:Match)?|SourceAddress|Via|(?:FCGI|SCGI|Ftp|HC|Express|Websocket)\w+)|AllowCONNECT)$/i;

function proxySection(args: Args, use: Use): void {
  const [url] = args;
  const startsWithUrl = (subject: Bytes): boolean => subject.startsWith(url);
  const matcher = patternOf(args, use) ?? (hasWildcard(url) ? compileWildcard(url) : startsWithUrl);
  use.settings.own(serverSections).proxies.push({ ...enter(use), matcher });
}

/** SetHandler and the rules of a folder choose a back end after access was checked, so <Proxy> has its say now. */
function claim(req: ServerRequest): Outcome {
  if (req.handler && /^proxy:https?:/i.test(req.handler) && !req.filename.startsWith(NOT_A_FILE)) {
    req.filename = req.handler + escapeCanonically(req.filename);
    req.decidedAt = req.handlersAt;
    req.file = undefined;
  }
  if (!req.filename.startsWith(NOT_A_FILE)) return undefined;
  req.handlers = [PROXY_HANDLER];
  if (req.notes.get("proxy-sections") === req.filename) return undefined;
  const { settings } = req;
  applyProxies(req, req.filename.slice(NOT_A_FILE.length));
  const outcome = req.settings === settings ? undefined : runPhase("access", req);
  return outcome === "done" ? undefined : outcome;
}

function passOver(name: Bytes): Directive | undefined {
  if (!UNSUPPORTED.test(name)) return undefined;
  return defineDirective("Unsupported [value...]", "", "config", (_args, use) =>
    use.say("warning", `${name} is not supported, so a back end may be asked differently than by Apache`),
  );
}

export const proxy: Module = {
  names: ["proxy", "proxy_http"],
  directives: [
    ...passDirectives,
    ...proxyDirectives,
    defineDirective(
      "<Proxy [~] url",
      "Applies to requests for a back end's URL, which may have wildcards.",
      "server",
      proxySection,
    ),
    defineDirective("<ProxyMatch regex", "Applies to requests for back ends' URLs that match.", "server", proxySection),
  ],
  ignoresNames: ({ settings }) => !settings.has(passSlot),
  hooks: { translate: translatePass, guard: claim },
  handlers: { [PROXY_HANDLER]: forward },
  passesOver: passOver,
};
