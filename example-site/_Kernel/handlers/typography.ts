// Curls apostrophes and keeps each number on the same line as its unit, outside tags and code.
export const pure = true;

const MARKUP = /(<pre[\s\S]*?<\/pre>|<code[\s\S]*?<\/code>|<[^>]*>)/;

function polish(text: string): string {
  return text.replace(/(?<=\w)(?:'|&#39;)(?=\w)/g, "’").replace(/(?<=\d) (?=g\b|°C|minutes|hours)/g, "&nbsp;");
}

export default function typography(html: string): string {
  return html
    .split(MARKUP)
    .map((part) => (part.startsWith("<") ? part : polish(part)))
    .join("");
}
