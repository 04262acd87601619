// The elements that set and print values.

import { InputError } from "../../syntax/error.ts";
import { decodeLatin1Entities } from "../../syntax/html/entities.ts";
import { escapeForm, escapeHtml, escapePath, unescapePercent } from "../../syntax/http/escape.ts";
import { Table } from "../../syntax/http/table.ts";
import { type Bytes, fromBase64, lower, toBase64 } from "../../syntax/text/bytes.ts";
import { type Action, attributesOf, unknownAttribute } from "./document.ts";
import { PageVariables } from "./variables.ts";

type Coder = (value: Bytes) => Bytes;

const CODERS: Record<string, { encoding: Coder; decoding: Coder }> = {
  none: { encoding: (value) => value, decoding: (value) => value },
  url: { encoding: escapePath, decoding: unescapePercent },
  urlencoded: { encoding: escapeForm, decoding: (value) => unescapePercent(value.replaceAll("+", " ")) },
  entity: { encoding: escapeHtml, decoding: decodeLatin1Entities },
  base64: {
    encoding: toBase64,
    decoding: (value) => fromBase64(/^[a-z\d+/]*/i.exec(value)?.[0] ?? ""),
  },
};

type Coding = Record<"decoding" | "encoding", Bytes>;

function recode(value: Bytes, coding: Coding): Bytes {
  return applyCoders(applyCoders(value, coding, "decoding"), coding, "encoding");
}

function applyCoders(value: Bytes, coding: Coding, direction: keyof Coding): Bytes {
  const names = coding[direction];
  if (names === "none") return value;
  if (names === "entity" && direction === "encoding") return escapeHtml(value);
  return (lower(names).match(/[^, \t]+/g) ?? []).reduce((result, name) => {
    const coder = Object.hasOwn(CODERS, name) && CODERS[name];
    if (!coder) throw new InputError(`"${name}" is no ${direction}`, `use ${Object.keys(CODERS).join(", ")}`);
    return coder[direction](result);
  }, value);
}

export const echo: Action = (document, element) => {
  const coding = { decoding: "none", encoding: "entity" };
  for (const [name, value] of attributesOf(element)) {
    if (name === "decoding" || name === "encoding") coding[name] = value;
    else if (name === "var") {
      const found = document.variable(document.expand(value));
      document.print(found === undefined ? document.undefinedEcho : recode(found, coding));
    } else throw unknownAttribute(element, name);
  }
};

export const set: Action = (document, element) => {
  if (element.attributes.length < 2) throw new InputError("#set needs var and value");
  const coding = { decoding: "none", encoding: "none" };
  let variable: Bytes | undefined;
  // Unlike the other elements, this one leaves character references in its values alone.
  for (const [name, value] of attributesOf(element, (raw) => raw)) {
    if (name === "decoding" || name === "encoding") coding[name] = value;
    else if (name === "var") variable = document.expand(decodeLatin1Entities(value));
    else if (name !== "value") throw unknownAttribute(element, name);
    else if (variable === undefined) throw new InputError("#set needs var before value");
    else {
      const expanded = document.expand(value);
      document.req.checkSize(expanded.length);
      document.req.env.set(variable, recode(expanded, coding));
    }
  }
};

export const config: Action = (document, element) => {
  for (const [name, raw] of attributesOf(element, (value) => value)) {
    const value = document.expand(raw);
    if (name === "errmsg") document.errorMessage = value;
    else if (name === "echomsg") document.undefinedEcho = value;
    else if (name === "timefmt") {
      document.timeFormat = value;
      const { lazyVariables } = document.req;
      if (lazyVariables instanceof PageVariables) lazyVariables.timeFormat = value;
    } else if (name !== "sizefmt") throw unknownAttribute(element, name);
    else if (value === "bytes" || value === "abbrev") document.sizeInBytes = value === "bytes";
    else throw new InputError(`sizefmt is "bytes" or "abbrev", not "${value}"`);
  }
};

export const printenv: Action = (document, { attributes }) => {
  if (attributes.length > 0) throw new InputError("#printenv takes no attributes");
  const { env, lazyVariables, visit } = document.req;
  visit.facts.add("header:*");
  const all = new Table(lazyVariables?.all());
  for (const [name, value] of env.pairs) all.set(name, value);
  for (const [name, value] of all.pairs) document.print(`${escapeHtml(name)}=${escapeHtml(value)}\n`);
};
