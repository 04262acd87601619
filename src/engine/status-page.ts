import { escapeHtml } from "../syntax/http/escape.ts";
import { STATUS_NAMES } from "../syntax/http/statuses.ts";
import type { Bytes } from "../syntax/text/bytes.ts";

const EXPLANATIONS: Record<number, string> = {
  400: "The request could not be understood.",
  401: "This page needs a user name and password.",
  403: "You do not have access to this page.",
  404: "There is no page at this address.",
  405: "This page cannot be requested in that way.",
  406: "This page has no version that your browser accepts.",
  410: "This page has been removed.",
  500: "Something went wrong while making this page.",
  502: "The server behind this one gave no usable answer.",
  503: "This page is not available right now.",
  504: "The server took too long to answer.",
};

const STYLE = `:root{color-scheme:light dark}
body{margin:0;min-height:100vh;display:grid;place-items:center;font:1.0625rem/1.55 system-ui,sans-serif}
main{max-width:32rem;padding:2rem}
h1{margin:0;font-size:2rem;line-height:1.2;letter-spacing:-.02em}
h1 small{display:block;margin-bottom:.5rem;font:600 1rem ui-monospace,monospace;letter-spacing:.08em;opacity:.6}
p{margin:.75rem 0 0}
a{color:light-dark(#a3400f,#ffb27d)}`;

export function reasonPhrase(status: number): string {
  return STATUS_NAMES[status] ?? "Error";
}

/** A self-contained page for a status. `detail` is HTML. */
export function statusPage(status: number, detail?: Bytes): Bytes {
  const title = escapeHtml(reasonPhrase(status));
  return `<!doctype html>
<html lang="en">
<meta charset="utf-8">
<meta name="viewport" content="width=device-width,initial-scale=1">
<title>${status} ${title}</title>
<style>${STYLE}</style>
<main>
<h1><small>${status}</small> ${title}</h1>
${status in EXPLANATIONS ? `<p>${EXPLANATIONS[status]}</p>\n` : ""}${detail ?? '<p><a href="/">Go to the home page</a></p>'}
</main>
</html>
`;
}
