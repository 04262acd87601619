// The site's rules in the order that Apache tries them, each as shapes of URLs and where they lead.

import { isInside, withoutSlash, withSlash } from "../../base/paths.ts";
import { type Declaration, declared } from "../../config/declarations.ts";
import { mountsOf, urlsOfPath } from "../../engine/mounts.ts";
import type { Site } from "../../engine/site.ts";
import type { Survey } from "../../engine/survey.ts";
import { authorityOf, formatOrigin, hasScheme, type Origin } from "../../syntax/http/url.ts";
import { oncePer } from "../../syntax/once.ts";
import { isOneText } from "../../syntax/pcre/index.ts";
import type { Bytes } from "../../syntax/text/bytes.ts";
import { localLocation } from "./locations.ts";
import { CONDITION_GROUPS, capturesPath, underPathCondition } from "./path-conditions.ts";
import { fill, isPossible, isWild, MOST_SHAPES, piece, SAMPLE, type Shape, shapesOf, wholeShapes } from "./shapes.ts";

type DeclaredRule = Extract<Declaration, { kind: "rule" }>;

/** One way through a rule's pattern, with the destination that it gives. `^(a|b)/(.*)` has two forms. */
export interface Form {
  /** The shape of the decoded URLs that the form matches. */
  from: Shape;
  /** Its wildcards are pieces of `from`. Undefined if there is no target, or it depends on more than the URL. */
  to: Shape | undefined;
  /** The form covers only matches at the start of a path. It is for hosts that cannot express the wider form. */
  isNarrowed: boolean;
}

export interface Rule {
  declared: DeclaredRule;
  /** The decoded URL of the folder that it is confined to. */
  scope: Bytes;
  /** Root-relative where it can be, with `$1` and `%{REQUEST_URI}` still in it. */
  target: Bytes | undefined;
  forms: Form[];
  /** The pattern has too many alternatives, so the forms cover only some of them. */
  isCut: boolean;
}

export const CONDITION_GROUP = /(?<!\\)%\d/;

/** Answers that a host gives anyway, for a file that is not there. */
const NO_FILE = [401, 403, 404];

const rulesByOrigin = oncePer((_survey: Survey): Map<Bytes, Rule[]> => new Map());

/** Several stages of a build ask for the rules and share the result, so it must not be changed. */
export function readRules(site: Site, survey: Survey, origin: Origin): Rule[] {
  return rulesByOrigin(survey).getOrInsertComputed(formatOrigin(origin), () => readAllRules(site, survey, origin));
}

function readAllRules(site: Site, survey: Survey, origin: Origin): Rule[] {
  const mounts = mountsOf(site, survey);
  const scopesOf = (folder: Bytes | undefined): Bytes[] =>
    folder === undefined || isInside(withoutSlash(folder), site.root)
      ? ["/"]
      : urlsOfPath(mounts, folder).map(withSlash);
  return declared(survey.declarations, "rule")
    .filter(({ effect, status = 0 }) => effect !== "status" || !NO_FILE.includes(status))
    .sort((a, b) => phaseOf(a) - phaseOf(b) || (b.folder?.length ?? 0) - (a.folder?.length ?? 0))
    .flatMap((rule) => scopesOf(rule.folder).map((scope) => readRule(rule, scope, origin)));
}

/** In a folder, Redirect has its turn after mod_rewrite, but before a rewritten URL is followed. */
function phaseOf({ effect, folder, relative }: DeclaredRule): number {
  if (effect === "fallback") return 5;
  if (relative === false) return 0;
  if (relative === undefined) return folder === undefined ? 1 : 3;
  return effect === "rewrite" ? 4 : 2;
}

export function readRule(declared: DeclaredRule, scope: Bytes, origin: Origin): Rule {
  const rule = readPattern(declared, scope, origin);
  const narrowed = underPathCondition(rule);
  if (!narrowed) return rule;
  const forms = narrowed.map((form) => ({ ...form, to: substitute(rule.target, form.from) }));
  return { ...rule, forms };
}

function readPattern(rule: DeclaredRule, scope: Bytes, origin: Origin): Rule {
  const { match, relative, effect } = rule;
  const target = targetOf(rule, scope, origin);
  const formOf = (from: Shape, isNarrowed = false): Form => ({ from, to: substitute(target, from), isNarrowed });
  const read = { declared: rule, scope, target, isCut: false };
  if (typeof match === "object" && isOneText(match.tree.root)) {
    // Long lists are mostly of literal patterns, whose single form is quicker to make directly.
    const lead = relative ? [piece("text", scope)] : [];
    const from = [...lead, piece("text", match.prefix, [0])].filter(({ text }) => text !== "");
    return { ...read, forms: isPossible(from) ? confine(formOf(from), scope) : [] };
  }
  if (typeof match === "object") {
    const shapes = shapesOf(match.tree.root);
    const forms = shapes
      .flatMap((shape) => wholeShapes(shape, relative ? scope : "").map((from, index) => formOf(from, index > 0)))
      .flatMap((form) => confine(form, scope));
    return { ...read, forms, isCut: shapes.length === MOST_SHAPES };
  }
  const path = match ?? scope;
  const rest = piece("rest", SAMPLE);
  const below = [piece("text", withSlash(path)), rest];
  if (match === undefined || effect !== "redirect") return { ...read, forms: confine(formOf(below), scope) };
  // Redirect appends what follows its path.
  const joint = path.endsWith("/") || /^\/(?:.*\/)?$/.test(target ?? "") ? "" : "/";
  const to = [piece("text", target + joint), rest];
  return { ...read, forms: confine({ from: below, to, isNarrowed: false }, scope) };
}

/** A rule in a folder may be written for the whole site, but sees only what is below the folder. */
function confine(form: Form, scope: Bytes): Form[] {
  if (fill(form.from).startsWith(scope)) return [form];
  const wildcard = form.from.find(isWild);
  const lead = fill(form.from.slice(0, form.from.findIndex(isWild)));
  if (wildcard?.kind !== "rest" || !scope.startsWith(lead)) return [];
  const inside = piece("text", scope.slice(lead.length), wildcard.groups);
  const widen = (shape: Shape): Shape => shape.flatMap((each) => (each === wildcard ? [inside, each] : each));
  return [{ ...form, from: widen(form.from), to: form.to && widen(form.to) }];
}

function targetOf(rule: DeclaredRule, scope: Bytes, origin: Origin): Bytes | undefined {
  const { target, relative, effect, match } = rule;
  if (!target || effect === "alias") return undefined;
  if (typeof match === "string" && effect === "redirect") return localLocation(target, origin);
  const known = target
    .replace(/%\{(?:HTTP_HOST|SERVER_NAME)\}/g, authorityOf(origin))
    .replaceAll("%{REQUEST_SCHEME}", origin.scheme)
    .replace(/\?(?:%\{QUERY_STRING\})?$/, "");
  const variables = relative === undefined ? "" : known;
  if (/\$\{|%\{(?!REQUEST_URI\})/.test(variables)) return undefined;
  if (CONDITION_GROUP.test(variables) && !capturesPath(rule)) return undefined;
  // A slash ends the host where a variable follows it directly.
  const local = localLocation(known.replace(/^(https?:\/\/[\w.:-]+)(?=%\{|\$\d)/i, "$1/\0"), origin).replace("/\0", "");
  return hasScheme(local) || /^(?:\/|%\{)/.test(local) || !relative ? local : scope + local;
}

/** `%1` and the like are filled in only where the shape has the groups of a condition. */
export function substitute(target: Bytes | undefined, from: Shape): Shape | undefined {
  if (target && !/[\\$%]/.test(target)) return [piece("text", target)];
  const hasCondition = from.some(({ groups }) => groups.includes(CONDITION_GROUPS));
  const words = hasCondition ? /(\\.|[$%]\d|%\{REQUEST_URI\})/s : /(\\.|\$\d|%\{REQUEST_URI\})/s;
  return target?.split(words).flatMap((word, index) => {
    if (index % 2 === 0 || word.startsWith("\\")) return piece("text", word.slice(index % 2));
    const group = Number(word[1]) + (word.startsWith("%") ? CONDITION_GROUPS : 0);
    return word.startsWith("%{") ? from : from.filter(({ groups }) => groups.includes(group));
  });
}
