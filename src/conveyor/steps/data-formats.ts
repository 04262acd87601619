// YAML, TOML and JSON as plain values, with dates left as text, and the line of a mistake in each.

/** A string or a comment, which is passed over, or a time with an offset from UTC. */
const TOML_OFFSET_TIME =
  /"""(?:\\.|[^\\])*?"{3,5}|'''.*?'{3,5}|"(?:\\.|[^"\\\n])*"|'[^'\n]*'|#[^\n]*|(\d{4}-\d\d-\d\d)[Tt ]([\d:.]+[+-](?!00:00)\d\d:\d\d)/gs;

export function parseToml(toml: string): Record<string, unknown> {
  // The parser would move such a time to UTC, and so perhaps to another day.
  const quoted = toml.replace(TOML_OFFSET_TIME, (all, day, time) => (day ? `"${day}T${time}"` : all));
  // The trip through JSON turns the other dates into text, as they are in YAML.
  return JSON.parse(JSON.stringify(Bun.TOML.parse(quoted)));
}

const MOST_LINES_TRIED = 2000;

/** The parsers give no position, so this finds where the longest start that parses ends. Lines count from 0. */
export function firstBadLine(text: string, parse: (text: string) => unknown): number {
  const lines = text.split("\n");
  for (let count = Math.min(lines.length - 1, MOST_LINES_TRIED); count > 0; count--) {
    try {
      parse(lines.slice(0, count).join("\n"));
      return count;
    } catch {
      // Try one line fewer.
    }
  }
  return 0;
}

const JSON_STRING = /"(?:[^"\\\0-\x1f]|\\["\\/bfnrt]|\\u[\da-fA-F]{4})*"/y;
const JSON_WORD = /true|false|null|-?(?:0|[1-9]\d*)(?:\.\d+)?(?:[eE][+-]?\d+)?/y;

/** No start of a JSON text parses, so this follows the grammar for as long as it holds. */
export function firstBadJsonLine(json: string): number {
  let at = 0;
  const take = (token: RegExp): boolean => {
    while (/[ \t\r\n]/.test(json[at] ?? "")) at++;
    token.lastIndex = at;
    if (!token.test(json)) return false;
    at = token.lastIndex;
    return true;
  };
  const items = (item: () => boolean, end: RegExp): boolean => {
    if (take(end)) return true;
    do if (!item()) return false;
    while (take(/,/y));
    return take(end);
  };
  const value = (): boolean => {
    if (take(/\[/y)) return items(value, /\]/y);
    if (take(/\{/y)) return items(() => take(JSON_STRING) && take(/:/y) && value(), /\}/y);
    return take(JSON_STRING) || take(JSON_WORD);
  };
  if (value()) take(/$/y);
  return json.slice(0, Math.min(at, json.trimEnd().length)).split("\n").length - 1;
}
