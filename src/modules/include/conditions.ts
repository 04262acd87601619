// if, elif, else and endif.
import { isAccessible, quietScopeOf } from "../../engine/expressions.ts";
import { InputError } from "../../syntax/error.ts";
import { type Condition, parseCondition } from "../../syntax/expr/index.ts";
import { parseLegacyCondition } from "../../syntax/expr/legacy.ts";
import type { SsiElement } from "../../syntax/html/ssi.ts";
import { oncePerText } from "../../syntax/once.ts";
import type { Bytes } from "../../syntax/text/bytes.ts";
import type { Action, Document } from "./document.ts";
import { ssiSlot } from "./settings.ts";

/** An expression that only the older parser accepts. */
export class LegacyExpressionError extends InputError {}

/** Pages repeat the same few expressions, and parsing one takes far longer than evaluating it. */
const modernConditionOf = oncePerText(parseModern);
const legacyConditionOf = oncePerText(parseLegacyCondition);

function parseModern(source: Bytes): Condition {
  try {
    return parseCondition(source, { restricted: true });
  } catch (error) {
    if (!(error instanceof InputError) || !looksLegacy(source)) throw error;
    throw new LegacyExpressionError(
      "this expression is in the syntax of Apache 2.2",
      "add --directive 'SSILegacyExprParser on'",
    );
  }
}

function looksLegacy(source: Bytes): boolean {
  try {
    parseLegacyCondition(source);
    return !/%\{|\w\(/.test(source);
  } catch {
    return false;
  }
}

function evaluate(document: Document, element: SsiElement): boolean {
  const { req } = document;
  const [{ name, value } = { name: "", value: undefined }, extra] = element.attributes;
  if (name !== "expr" || value === undefined || extra)
    throw new InputError(`#${element.name} takes one attribute, expr`);
  if (req.settings.get(ssiSlot).legacyExpressions) {
    return legacyConditionOf(value)({
      expand: (text) => document.expand(text),
      isAccessible: (url) => isAccessible(req, url, "url"),
      get groups(): (Bytes | undefined)[] {
        return document.groups;
      },
      set groups(groups) {
        document.groups = groups;
      },
    });
  }
  const condition = modernConditionOf(value);
  const scope = quietScopeOf(req);
  scope.groups = document.groups;
  const holds = condition(scope);
  document.groups = scope.groups;
  return holds;
}

function branch(document: Document, isTaken: boolean): void {
  document.isPrinting = isTaken;
  document.isTaken = isTaken;
}

/** An expression that fails takes neither its own branch nor the `else`. */
function test(document: Document, element: SsiElement): void {
  try {
    branch(document, evaluate(document, element));
  } catch (error) {
    branch(document, false);
    document.hasBadCondition = true;
    throw error;
  }
}

function hasAttributes({ isPrinting }: Document, { name, attributes }: SsiElement): boolean {
  if (attributes.length > 0 && isPrinting) throw new InputError(`#${name} takes no attributes`);
  return attributes.length > 0;
}

export const conditionals: Record<string, Action> = {
  if: (document, element) => {
    if (document.isPrinting) test(document, element);
    else document.skippedDepth++;
  },
  elif: (document, element) => {
    if (document.skippedDepth > 0) return;
    if (document.isTaken) document.isPrinting = false;
    else test(document, element);
  },
  else: (document, element) => {
    if (document.skippedDepth > 0 || document.hasBadCondition || hasAttributes(document, element)) return;
    if (document.isTaken) document.isPrinting = false;
    else branch(document, true);
  },
  endif: (document, element) => {
    if (document.skippedDepth > 0) document.skippedDepth--;
    else if (!hasAttributes(document, element)) {
      document.hasBadCondition = false;
      branch(document, true);
    }
  },
};
