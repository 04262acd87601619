// Reads the header block that scripts and as-is files start with.

import { trimBlanks } from "../../config/parse.ts";
import type { ServerRequest } from "../../engine/request.ts";
import { InputError } from "../../syntax/error.ts";
import { httpDate, parseHttpDate } from "../../syntax/http/date.ts";
import { Table } from "../../syntax/http/table.ts";
import { type Bytes, lower } from "../../syntax/text/bytes.ts";
import { startOf } from "../../syntax/text/unicode.ts";

/** Moves the headers of `output` into the request, and makes the rest its body. */
export function takeResponse(req: ServerRequest, output: Bytes): void {
  const end = /(?:^|\n)\r?\n/.exec(output);
  const lines = output.slice(0, end?.index).split("\n");
  const others = new Table();
  for (const line of lines.filter((text) => text !== "")) {
    const [, name, value = ""] = /^([^:\s]+):(.*)$/s.exec(line) ?? [];
    if (!name) {
      throw new InputError(
        `"${startOf(line, 60)}" is not a header`,
        "the output must start with headers and a blank line",
      );
    }
    takeHeader(req, name, trimBlanks(value), others);
  }
  if (!end) throw new InputError("the output ends before its headers do", "a blank line must follow them");
  for (const [name, value] of others.pairs) req.errorHeaders.append(name, value);
  req.body = output.slice(end.index + end[0].length);
}

function takeHeader(req: ServerRequest, name: Bytes, value: Bytes, others: Table): void {
  switch (lower(name)) {
    case "content-type":
      req.contentType = value.replace(/^[^;]*/, lower);
      break;
    case "status":
      req.status = Number.parseInt(value, 10);
      if (!(req.status >= 200 && req.status <= 599)) throw new InputError(`"${value}" is not a status`);
      // With a status of its own, even 200, a script has dealt with the request's conditions itself.
      req.notes.set("always-send", "1");
      break;
    case "last-modified": {
      const time = parseHttpDate(value);
      if (time !== undefined) req.headers.set("Last-Modified", httpDate(Math.min(time, req.visit.time)));
      break;
    }
    case "location":
    case "etag":
    case "content-range":
      req.headers.set(name, value);
      break;
    case "set-cookie":
      req.errorHeaders.add(name, value);
      break;
    // The server frames the body itself.
    case "content-length":
    case "transfer-encoding":
    case "connection":
      break;
    default:
      others.append(name, value);
  }
}
