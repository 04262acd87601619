import { type Directive, directivesOf, oneOf, switchesOf } from "../../config/directive.ts";
import { defineSlot } from "../../config/settings.ts";
import { verbatimSlot } from "../../engine/verbatim.ts";
import type { Bytes } from "../../syntax/text/bytes.ts";

export interface SsiSettings {
  startTag?: Bytes;
  endTag?: Bytes;
  errorMessage?: Bytes;
  timeFormat?: Bytes;
  undefinedEcho?: Bytes;
  legacyExpressions?: boolean;
  keepsEtag?: boolean;
  keepsLastModified?: boolean;
  xBitHack?: "off" | "on" | "full";
}

export const ssiSlot = defineSlot<SsiSettings>(() => ({}));

const directive = directivesOf(ssiSlot, "anywhere");

function text(usage: string, summary: string, field: "errorMessage" | "timeFormat" | "undefinedEcho"): Directive {
  return directive(usage, summary, (own, [value]) => {
    own[field] = value;
  });
}

function tag(usage: string, summary: string, field: "startTag" | "endTag"): Directive {
  return directivesOf(ssiSlot, "server")(usage, summary, (own, [value], { settings }) => {
    if (!value) return;
    own[field] = value;
    if (field === "startTag") settings.own(verbatimSlot).includeTag = value;
  });
}

const flag = switchesOf<"legacyExpressions" | "keepsEtag" | "keepsLastModified">(ssiSlot, "anywhere");

export const ssiDirectives: Directive[] = [
  tag("SSIStartTag text", "What opens an element.", "startTag"),
  tag("SSIEndTag text", "What closes an element.", "endTag"),
  text("SSIErrorMsg text", "What a failed element leaves in the page.", "errorMessage"),
  text("SSITimeFormat format", "The `strftime` format of dates.", "timeFormat"),
  text("SSIUndefinedEcho text", "What `echo` gives for a variable that is not set.", "undefinedEcho"),
  flag("SSILegacyExprParser", "legacyExpressions", "Reads `if` expressions as Apache 2.2 did."),
  flag("SSIETag", "keepsEtag", "Keeps the file's ETag on a parsed page."),
  flag("SSILastModified", "keepsLastModified", "Keeps the file's Last-Modified on a parsed page."),
  directivesOf(ssiSlot, "Options")("XBitHack On|Off|Full", "Parses HTML files that are executable.", (own, [mode]) => {
    own.xBitHack = oneOf(mode, ["on", "off", "full"]);
  }),
];
