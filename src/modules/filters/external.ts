// Filters that are programs.

import { LimitError } from "../../base/limits.ts";
import type { Position } from "../../base/problem.ts";
import { type Directive, directivesOf, oneOf, type Use, wholeNumber } from "../../config/directive.ts";
import { defineMapSlot, defineSlot } from "../../config/settings.ts";
import { environmentOf } from "../../engine/cgi-variables.ts";
import { CodeForbidden } from "../../engine/code.ts";
import type { Filter, InputFilter } from "../../engine/module.ts";
import { mediaTypeOf, type ServerRequest } from "../../engine/request.ts";
import { InputError } from "../../syntax/error.ts";
import { type Bytes, lower } from "../../syntax/text/bytes.ts";
import { unescapedQuery } from "../include/variables.ts";
import { runProgram } from "../scripts/program.ts";

const PARAMETERS = [
  "cmd",
  "mode",
  "intype",
  "outtype",
  "ftype",
  "enableenv",
  "disableenv",
  "preservescontentlength",
] as const;

interface Definition extends Partial<Record<(typeof PARAMETERS)[number], Bytes>> {
  command: Bytes[];
  folder: Bytes;
  isInput: boolean;
  stage: number;
  at: Position;
}

/** By lower-case name. */
const definitions = defineMapSlot<Bytes, Definition>();
const optionsSlot = defineSlot<{ logsStderr?: boolean; isOptional?: boolean }>(() => ({}));

const PARAMETER = /([^ \t=]+)(?:=(?:"((?:\\.|[^"\\])*)"|([^ \t]*)))?/g;
const COMMAND_WORD = /"((?:\\.|[^"\\])*)"|'((?:\\.|[^'\\])*)'|((?:\\.|[^ \t\\])+)/g;

function parseDefinition(use: Use): Definition {
  const given: Partial<Definition> = {};
  for (const [, key = "", quoted, bare] of [...use.raw.matchAll(PARAMETER)].slice(1)) {
    given[oneOf(key, PARAMETERS)] = quoted ?? bare ?? "";
  }
  const [program, ...args] = [...(given.cmd ?? "").matchAll(COMMAND_WORD)].map(([, double, single, bare]) =>
    (double ?? single ?? bare ?? "").replace(/\\(.)/g, "$1"),
  );
  if (!program) throw new InputError("the filter has no program", 'add cmd="/path/to/program arguments"');
  return {
    ...given,
    command: [program.includes("/") ? use.reads.disk.forProgram(use.path(program)) : program, ...args],
    folder: use.reads.disk.root,
    isInput: oneOf(given.mode ?? "output", ["input", "output"]) === "input",
    stage: wholeNumber(given.ftype ?? "10"),
    at: use.at,
  };
}

function isEnabled(
  req: ServerRequest,
  { intype, enableenv, disableenv }: Definition,
  type: Bytes | undefined,
): boolean {
  if (intype && mediaTypeOf(intype) !== mediaTypeOf(type)) return false;
  if (enableenv && req.variable(enableenv) === undefined) return false;
  return !disableenv || req.variable(disableenv) === undefined;
}

async function runFilter(req: ServerRequest, { command, folder, at }: Definition, input: Bytes): Promise<Bytes> {
  const { logsStderr, isOptional } = req.settings.get(optionsSlot);
  const env = environmentOf(req);
  env.set("DOCUMENT_URI", req.uri);
  env.set("DOCUMENT_PATH_INFO", req.pathInfo);
  if (req.query !== undefined) env.set("QUERY_STRING_UNESCAPED", unescapedQuery(req.query));
  req.at = at;
  try {
    return await runProgram(req, { command, folder, input, env, at, ignoresStderr: !logsStderr });
  } catch (error) {
    const didNotStart = error instanceof InputError && !(error instanceof LimitError || error instanceof CodeForbidden);
    if (!isOptional || !didNotStart) throw error;
    req.say("warning", `${error.message}, so the filter is skipped`, at);
    return input;
  }
}

export function externalFilter(name: Bytes, { settings }: ServerRequest): Filter | undefined {
  const definition = settings.get(definitions).get(lower(name));
  if (!definition || definition.isInput) return undefined;
  const apply = async (req: ServerRequest): Promise<void> => {
    if (!isEnabled(req, definition, req.contentType)) return;
    req.contentType = definition.outtype ?? req.contentType;
    req.body = await runFilter(req, definition, await req.readContent());
  };
  return { name, stage: definition.stage, at: definition.at, apply };
}

export function externalInputFilter(name: Bytes, req: ServerRequest): InputFilter | undefined {
  const definition = req.settings.get(definitions).get(lower(name));
  if (!definition?.isInput) return undefined;
  return (body) => (isEnabled(req, definition, req.header("Content-Type")) ? runFilter(req, definition, body) : body);
}

export const externalDirectives: Directive[] = [
  directivesOf(definitions, "server")(
    "ExtFilterDefine name parameter...",
    "Makes a filter of a program: `cmd=`, `mode=`, `intype=`, `outtype=`, `ftype=`, `enableenv=`, `disableenv=`.",
    (own, [name], use) => {
      if (own.has(lower(name))) throw new InputError(`the filter ${name} is already defined`);
      const definition = parseDefinition(use);
      own.set(lower(name), definition);
      const [program = ""] = definition.command;
      if (program.includes("/")) {
        use.declare({ kind: "private", path: use.path(program), reason: "a filter's program" });
      }
    },
  ),
  directivesOf(optionsSlot, "config")(
    "ExtFilterOptions option...",
    "`LogStderr` reports what a filter's program complains of; `Onfail=remove` skips one that cannot start.",
    (own, words) => {
      for (const word of words) {
        const option = oneOf(word, ["logstderr", "nologstderr", "onfail=abort", "onfail=remove"]);
        if (option.startsWith("onfail")) own.isOptional = option === "onfail=remove";
        else own.logsStderr = option === "logstderr";
      }
    },
  ),
];
