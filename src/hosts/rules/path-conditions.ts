// Conditions on REQUEST_URI, which narrow a rule's pattern.
import type { UrlRule } from "../../config/declarations.ts";
import type { Pattern } from "../../syntax/pcre/index.ts";
import type { Bytes } from "../../syntax/text/bytes.ts";
import { type Clause, clausesOf } from "./clauses.ts";
import type { Form, Rule } from "./rules.ts";
import { fill, isWild, MOST_SHAPES, piece, prefixOf, type Shape, shapesOf, wholeShapes } from "./shapes.ts";

/** In a shape, the groups of a condition are numbered from here. */
export const CONDITION_GROUPS = 1000;

type PathCondition = Clause[number] & { pattern: Pattern };

function isOnPath(condition: Clause[number]): condition is PathCondition {
  return condition.subject === "%{REQUEST_URI}" && condition.pattern !== undefined;
}

export function pathClauses(rule: UrlRule): PathCondition[][] {
  return clausesOf(rule).filter((clause) => clause.every(isOnPath));
}

/** The last clause that says what the path must be like. */
function narrowingClause(rule: UrlRule): PathCondition[] | undefined {
  return pathClauses(rule).findLast((clause) => clause.every(({ negated }) => !negated));
}

/** Whether `%1` and the like are parts of the path. */
export function capturesPath(rule: UrlRule): boolean {
  const last = clausesOf(rule)
    .flat()
    .findLast(({ pattern, negated }) => pattern && !negated);
  return last !== undefined && narrowingClause(rule)?.at(-1) === last;
}

/** The whole paths below `scope` that a condition matches. */
function shapesBelow({ pattern }: PathCondition, scope: Bytes): Shape[] {
  return shapesOf(pattern.tree.root).flatMap((shape) => {
    const whole = wholeShapes(shape, "").filter((each) => prefixOf(each).startsWith(scope));
    // A pattern that may start anywhere is taken at the start of the folder, too.
    const isAnchored = shape.some(({ kind }) => kind === "start");
    const folder = fill(shape).startsWith("/") ? scope.slice(0, -1) : scope;
    return whole.length > 0 || isAnchored ? whole : wholeShapes(shape, folder).slice(-1);
  });
}

/** The folders that negated conditions keep from a rule. */
export function exemptPrefixes({ declared, scope }: Rule): Bytes[] {
  const negated = pathClauses(declared).flatMap((clause) => (clause.length === 1 && clause[0]?.negated ? clause : []));
  return negated
    .flatMap((condition) => shapesBelow(condition, scope))
    .filter((shape) => shape.at(-1)?.kind === "rest" && !shape.slice(0, -1).some(isWild))
    .map(prefixOf)
    .filter((prefix) => prefix.endsWith("/"));
}

/** A shape without its first bytes, which are text. */
function after(shape: Shape, length: number): Shape {
  let left = length;
  return shape.flatMap((each) => {
    const text = each.text.slice(left);
    left = Math.max(0, left - each.text.length);
    return text === "" && !isWild(each) ? [] : { ...each, text };
  });
}

/** The forms of a catch-all rule, cut down to what its condition allows. Undefined for any other rule. */
export function underPathCondition({ declared, forms, scope }: Rule): Form[] | undefined {
  const shapes = narrowingClause(declared)?.flatMap((condition) => shapesBelow(condition, scope));
  const form = forms.find(({ from }) => from.at(-1)?.kind === "rest" && !from.slice(0, -1).some(isWild));
  const rest = form?.from.at(-1);
  if (!shapes || !form || !rest) return undefined;
  const lead = prefixOf(form.from);
  const narrowed = shapes
    .filter((shape) => prefixOf(shape).startsWith(lead))
    .map((shape): Form => {
      const tail = after(shape, lead.length).map((each) => ({
        ...each,
        groups: [...rest.groups, ...each.groups.map((group) => group + CONDITION_GROUPS)],
      }));
      return {
        ...form,
        from: [...form.from.slice(0, -1), piece("text", "", [CONDITION_GROUPS]), ...tail],
        isNarrowed: false,
      };
    });
  return narrowed.length > 0 ? narrowed.slice(0, MOST_SHAPES) : undefined;
}
