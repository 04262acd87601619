import {
  type Args,
  type Directive,
  defineDirective,
  directivesOf,
  isOn,
  secondsIn,
  switchesOf,
  type Use,
  wholeNumber,
} from "../../config/directive.ts";
import { defineSlot } from "../../config/settings.ts";
import { InputError } from "../../syntax/error.ts";
import { type Bytes, lower } from "../../syntax/text/bytes.ts";

/** What the back end says, and what the client gets in its place. */
export interface Renaming {
  inner: Bytes;
  outer: Bytes;
}

export interface ProxySettings {
  urls: Renaming[];
  cookieDomains: Renaming[];
  cookiePaths: Renaming[];
  preservesHost?: boolean;
  addsHeaders?: boolean;
  seconds?: number;
  overrides?(status: number): boolean;
}

export const proxySlot = defineSlot<ProxySettings>(
  () => ({ urls: [], cookieDomains: [], cookiePaths: [] }),
  (outer, inner) => ({
    ...outer,
    ...inner,
    urls: [...outer.urls, ...inner.urls],
    cookieDomains: [...outer.cookieDomains, ...inner.cookieDomains],
    cookiePaths: [...outer.cookiePaths, ...inner.cookiePaths],
  }),
);

/** The time limit among `key=value` parameters. The others tune Apache's pool of connections. */
export function timeoutIn(parameters: Bytes[]): number | undefined {
  const value = parameters.findLast((word) => /^timeout=/i.test(word))?.slice("timeout=".length);
  return value === undefined ? undefined : parseTimeout(value);
}

function parseTimeout(word: Bytes): number {
  const seconds = secondsIn(word);
  if (seconds === 0) throw new InputError("a time limit must be above 0");
  return seconds;
}

/** Takes `interpolate` out of a directive's words. */
export function withoutInterpolate(words: Bytes[], use: Use): Bytes[] {
  const rest = words.filter((word) => lower(word) !== "interpolate");
  if (rest.length < words.length) use.say("warning", "interpolate is not supported, so variables stay as written");
  return rest;
}

function addReverse(own: ProxySettings, args: Args, use: Use): void {
  const [first, second] = withoutInterpolate(args, use);
  const outer = second === undefined ? use.location : first;
  const inner = second ?? first;
  if (outer === undefined || inner === undefined) {
    throw new InputError("ProxyPassReverse needs a path and a URL, or the URL alone inside <Location>");
  }
  own.urls.push({ inner, outer });
}

function setOverride(own: ProxySettings, [flag, ...words]: Args): void {
  const statuses = words.map(wholeNumber);
  if (statuses.some((status) => status < 400 || status > 599)) throw new InputError("only errors can be overridden");
  const isEnabled = isOn(flag);
  own.overrides = (status) => isEnabled && (statuses.length > 0 ? statuses.includes(status) : status >= 400);
}

const directive = directivesOf(proxySlot, "config");
const toggle = switchesOf<"preservesHost" | "addsHeaders">(proxySlot, "config");

function cookieDirective(part: "Domain" | "Path"): Directive {
  return directive(
    `ProxyPassReverseCookie${part} internal public [interpolate]`,
    `Rewrites the ${lower(part)} of a back end's cookies.`,
    (own, args, use) => {
      const [inner = "", outer = ""] = withoutInterpolate(args, use);
      own[`cookie${part}s`].push({ inner, outer });
    },
  );
}

export const proxyDirectives: Directive[] = [
  directive("ProxyPassReverse [url-path] url [interpolate]", "Rewrites a back end's redirects.", addReverse),
  cookieDirective("Domain"),
  cookieDirective("Path"),
  directive(
    "ProxyErrorOverride On|Off [status...]",
    "Shows the site's own pages for a back end's errors.",
    setOverride,
  ),
  toggle("ProxyPreserveHost", "preservesHost", "Passes the client's Host header on."),
  toggle("ProxyAddHeaders", "addsHeaders", "Whether the back end gets X-Forwarded-For, -Host and -Server."),
  directive(
    "ProxyTimeout seconds",
    "How long a back end may be silent. By default, `script-seconds`.",
    (own, [word]) => {
      own.seconds = parseTimeout(word);
    },
  ),
  directive("ProxySet key=value...", "Inside `<Proxy>`, sets `timeout=`.", (own, words, use) => {
    const seconds = timeoutIn(words);
    if (!use.section?.startsWith("<proxy")) use.say("warning", "ProxySet has an effect only inside <Proxy>");
    else if (seconds !== undefined) own.seconds = seconds;
  }),
  defineDirective("ProxyRequests Off", "htbake is never a forward proxy.", "server", ([flag], use) => {
    if (isOn(flag)) use.say("warning", "htbake is never a forward proxy, so ProxyRequests stays off");
  }),
];
