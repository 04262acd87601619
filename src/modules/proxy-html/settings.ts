import {
  type Args,
  type Directive,
  directivesOf,
  isOn,
  oneOf,
  switchesOf,
  wholeNumber,
} from "../../config/directive.ts";
import { defineSlot } from "../../config/settings.ts";
import { type Bytes, lower } from "../../syntax/text/bytes.ts";
import { parseSize } from "../../syntax/text/size.ts";
import { parseUrlMap, type UrlMap } from "./url-map.ts";
import { knownCharset } from "./xml2enc.ts";

const FIXUPS = ["lowercase", "dospath", "reset"] as const;

type Switch = "isEnabled" | "isExtended" | "interpolates" | "readsMeta" | "stripsComments";

export interface HtmlSettings extends Partial<Record<Switch, boolean>> {
  maps: UrlMap[];
  fixups: (typeof FIXUPS)[number][];
  /** Each is an element's name and an attribute's, with a space between. */
  links?: Set<string>;
  events?: Set<string>;
  doctype?: { text: Bytes; isXml: boolean };
  charsetOut?: string;
  longestBlock?: number;
}

export const htmlSlot = defineSlot<HtmlSettings>(
  () => ({ maps: [], fixups: [] }),
  (outer, inner) => {
    const maps = [...outer.maps, ...inner.maps];
    return {
      ...outer,
      ...inner,
      // Where both have rules, Apache tries them from the last to the first.
      maps: outer.maps.length > 0 && inner.maps.length > 0 ? maps.reverse() : maps,
      fixups: inner.fixups.includes("reset") ? inner.fixups : [...outer.fixups, ...inner.fixups],
    };
  },
);

/** The attributes that hold a URL in HTML 4 and XHTML 1, with the elements that have them. */
export const STANDARD_LINKS: ReadonlySet<string> = new Set(
  Object.entries({
    href: "a area base link",
    src: "img input script",
    cite: "blockquote del ins q",
    usemap: "img input object",
    action: "form",
    classid: "object",
    codebase: "object",
    data: "object",
    for: "script",
    longdesc: "img",
    profile: "head",
  }).flatMap(([attribute, elements]) => elements.split(" ").map((element) => `${element} ${attribute}`)),
);

export const STANDARD_EVENTS: ReadonlySet<string> = new Set(
  `blur change click dblclick focus keydown keypress keyup load mousedown mousemove mouseout mouseover mouseup reset
  select submit unload`
    .split(/\s+/)
    .map((event) => `on${event}`),
);

function parseDoctype([name, variant = ""]: Args): HtmlSettings["doctype"] {
  const isLegacy = lower(variant) === "legacy";
  switch (lower(name)) {
    case "html":
      return {
        text: `<!DOCTYPE html PUBLIC "-//W3C//DTD HTML 4.01${isLegacy ? " Transitional" : ""}//EN">\n`,
        isXml: false,
      };
    case "xhtml": {
      const kind = isLegacy ? "Transitional" : "Strict";
      const definition = `http://www.w3.org/TR/xhtml1/DTD/xhtml1-${lower(kind)}.dtd`;
      return { text: `<!DOCTYPE html PUBLIC "-//W3C//DTD XHTML 1.0 ${kind}//EN" "${definition}">\n`, isXml: true };
    }
    case "html5":
      return { text: "<!DOCTYPE html>\n", isXml: false };
    default:
      return { text: name, isXml: /^x/i.test(variant) };
  }
}

const directive = directivesOf(htmlSlot, "FileInfo");
const toggle = switchesOf<Switch>(htmlSlot, "FileInfo");

export const htmlDirectives: Directive[] = [
  toggle("ProxyHTMLEnable", "isEnabled", "Rewrites the links of HTML pages, local or proxied."),
  toggle("ProxyHTMLExtended", "isExtended", "Also rewrites scripts, styles, events and comments."),
  toggle("ProxyHTMLInterp", "interpolates", "Turns on the variables and conditions of ProxyHTMLURLMap."),
  toggle("ProxyHTMLMeta", "readsMeta", "Sends each `<meta http-equiv>` as a header too."),
  toggle("ProxyHTMLStripComments", "stripsComments", "Removes comments."),
  directive("ProxyHTMLURLMap from to [flags] [condition]", "A rule that rewrites links.", (own, args, use) => {
    own.maps.push(parseUrlMap(args, use));
  }),
  directive(
    "ProxyHTMLLinks element attribute...",
    "The attributes that are links, in place of those of HTML 4.",
    (own, [element, ...attributes]) => {
      own.links = new Set([...(own.links ?? []), ...attributes.map((attribute) => lower(`${element} ${attribute}`))]);
    },
  ),
  directive(
    "ProxyHTMLEvents attribute...",
    "The attributes that are events, in place of those of HTML 4.",
    (own, names) => {
      own.events = new Set([...(own.events ?? []), ...names.map(lower)]);
    },
  ),
  directive(
    "ProxyHTMLFixups fixup...",
    "Mends links: `lowercase`, `dospath`, or `reset` for neither.",
    (own, words) => {
      own.fixups.push(...words.map((word) => oneOf(word, FIXUPS)));
    },
  ),
  directive(
    "ProxyHTMLDocType HTML|XHTML|HTML5|declaration [Legacy|SGML|XML]",
    "Sets the document type.",
    (own, args) => {
      own.doctype = parseDoctype(args);
    },
  ),
  directive("ProxyHTMLCharsetOut charset|*", "Converts pages. By default each keeps its charset.", (own, [name]) => {
    own.charsetOut = name === "*" ? name : knownCharset(name);
  }),
  directive("ProxyHTMLMaxBufSize bytes[K|M|G]", "Longer scripts and styles stay as they are.", (own, [size]) => {
    own.longestBlock = parseSize(size) || Number.POSITIVE_INFINITY;
  }),
  directive("ProxyHTMLBufSize bytes", "Tunes Apache's memory use, and changes no page.", (_own, [size]) => {
    wholeNumber(size);
  }),
  directive("ProxyHTMLLogVerbose On|Off", "From mod_proxy_html 3.0, and changes no page.", (_own, [flag], use) => {
    isOn(flag);
    use.say("notice", "ProxyHTMLLogVerbose has no bearing on the output");
  }),
];
