// Apache 2.2's test in FilterProvider, such as `resp=Content-Type $text/html`.

import type { ServerRequest } from "../../engine/request.ts";
import { compilePattern } from "../../syntax/pcre/index.ts";
import { type Bytes, lower } from "../../syntax/text/bytes.ts";
import { leadingInteger, relation } from "../../syntax/text/numbers.ts";

function parseSubject(dispatch: Bytes): (req: ServerRequest) => Bytes | undefined {
  const [, source = "resp", name = ""] = /^(?:(req|resp|env)=)?(.*)/is.exec(dispatch) ?? [];
  if (lower(source) === "req") return (req) => req.header(name);
  if (lower(source) === "env") return (req) => req.variable(name);
  if (lower(dispatch) === "handler") return (req) => req.handler;
  return (req) => (lower(name) === "content-type" ? req.contentType : req.responseHeader(name));
}

function parseMatch(match: Bytes): (value: Bytes) => boolean {
  if (match === "*") return () => true;
  if (match.startsWith("$")) return (value) => lower(value).includes(lower(match.slice(1)));
  const [, source, flag] = /^\/(.*)\/(i?)$/s.exec(match) ?? [];
  if (source !== undefined) {
    const pattern = compilePattern(source, { ignoreCase: flag === "i" });
    return (value) => pattern.test(value);
  }
  const [, signs, number] = /^([<>]=?|=)(-?\d+)$/.exec(match) ?? [];
  if (!signs) return (value) => lower(value) === lower(match);
  return (value) => signs.includes(relation(leadingInteger(value), Number(number)));
}

export function parseOldDispatch(dispatch: Bytes, match: Bytes): (req: ServerRequest) => boolean {
  const subjectOf = parseSubject(dispatch);
  const matches = parseMatch(match.replace(/^!/, ""));
  return (req) => {
    const value = subjectOf(req);
    return (value !== undefined && matches(value)) !== match.startsWith("!");
  };
}
