// Shows a page's errors over it in the browser.
import { type Diagnostic, formatPlace, relationOf, toDiagnostics } from "../base/diagnostics.ts";
import { isError } from "../base/problem.ts";
import type { Visit } from "../engine/visit.ts";
import { escapeHtml } from "../syntax/http/escape.ts";
import type { Bytes } from "../syntax/text/bytes.ts";

const MOST_SHOWN = 10;

// Everything is reset and scoped by id, so the page's styles and these leave each other alone.
const STYLE = `#htbake-errors,#htbake-errors *{all:revert;box-sizing:border-box}
#htbake-errors{position:fixed;inset:0;z-index:2147483647;overflow:auto;padding:8vh 16px;background:#17130fd9;backdrop-filter:blur(6px);font:16px/1.5 system-ui,sans-serif;text-align:left;color:#f4ede4;
&:has(input:checked){display:none}
section{max-width:760px;margin:auto;padding:20px min(28px,5vw) 28px;border-top:4px solid #ff7a59;border-radius:8px;background:#241e19;box-shadow:0 16px 48px #0008}
header{display:flex;justify-content:space-between;gap:16px;font-size:14px;color:#b9ab9b}
label{flex:none;cursor:pointer;text-decoration:underline}
input{position:absolute;opacity:0}
label:has(:focus-visible){summary:2px solid}
h2{margin:4px 0 0;font-size:19px;line-height:1.35;white-space:pre-wrap;overflow-wrap:anywhere}
code{display:block;margin-top:24px;font:14px ui-monospace,monospace;color:#ffb27d}
pre{display:flex;margin:12px 0 0;padding:12px 16px;white-space:pre-wrap;overflow-wrap:anywhere;border-radius:6px;background:#14100d;font:14px/1.5 ui-monospace,monospace}
pre span{flex:none;margin-right:16px;color:#8d8072;user-select:none}
p{margin:10px 0 0;font-size:15px;color:#d6cabb}}`;

/** Escapes text as ASCII HTML, which reads the same in any page's charset. */
function ascii(text: string): Bytes {
  return escapeHtml(text).replace(/[^\0-\x7f]/gu, (char) => `&#${char.codePointAt(0)};`);
}

function describe(diagnostic: Diagnostic): Bytes {
  const { message, line, excerpt, hint, includedFrom } = diagnostic;
  return [
    `<code>${ascii(formatPlace(diagnostic))}</code><h2>${ascii(message)}</h2>`,
    excerpt ? `<pre><span>${line}</span>${ascii(excerpt)}</pre>` : "",
    ...includedFrom.map((place) => `<p>${relationOf(place)} ${ascii(formatPlace(place))}</p>`),
    hint ? `<p>Hint: ${ascii(hint)}</p>` : "",
  ].join("");
}

/** Markup that shows a visit's errors over its page. Empty where there are none. */
export function errorOverlay(visit: Visit): Bytes {
  const errors = toDiagnostics([...visit.allProblems()].filter(isError), visit.disk);
  if (errors.length === 0) return "";
  const count = errors.length === 1 ? "an error" : `${errors.length} errors`;
  const title = `htbake: this page has ${count}. It reloads when you save.`;
  return `<style>${STYLE}</style><div id="htbake-errors" role="alert"><section>
<header>${title}<label><input type="checkbox">Hide</label></header>${errors.slice(0, MOST_SHOWN).map(describe).join("")}
</section></div>`;
}
