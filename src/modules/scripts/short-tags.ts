// `<?` opens PHP code. Where short_open_tag is off PHP prints that code instead, which must not be published.

import type { Bytes } from "../../syntax/text/bytes.ts";

/** Any `<?` but a full tag of PHP's and an XML instruction, such as `<?xml ` or `<?mso-application progid=`. */
const SHORT_TAG = /<\?(?!php\s|=|xml[\s:-]|xpacket\s|[a-z]+-[a-z]+\s+[a-z]+=)/i;

/** What a script has outside its full tags. */
function textOf(source: Bytes): Bytes {
  return source.replace(/<\?(?:php\s|=).*?(?:\?>|$)/gis, "");
}

/** PHP cannot parse a bare XML declaration as code, so a script that has one was written for short tags off. */
export function needsShortTagsOff(source: Bytes): boolean {
  const text = textOf(source);
  return /<\?xml\s/.test(text) && !SHORT_TAG.test(text);
}

/**
 * Binary output can contain "<?" by chance, yet may be compressed text. For such output the script is searched instead.
 */
export function showsShortTag(output: Bytes, source: Bytes): boolean {
  return SHORT_TAG.test(output.includes("\0") ? textOf(source) : output);
}
