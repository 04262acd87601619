import { type Position, positionAt } from "../../base/problem.ts";
import type { ServerRequest } from "../../engine/request.ts";
import { InputError } from "../../syntax/error.ts";
import { decodeLatin1Entities } from "../../syntax/html/entities.ts";
import { expandVariables, type SsiElement } from "../../syntax/html/ssi.ts";
import type { Bytes } from "../../syntax/text/bytes.ts";
import { ssiSlot } from "./settings.ts";

export const DEFAULT_TIME_FORMAT = "%A, %d-%b-%Y %H:%M:%S %Z";

/** One file as it is being expanded. A fragment starts afresh: only variables are shared with its page. */
export class Document {
  output: Bytes = "";
  errorMessage: Bytes;
  timeFormat: Bytes;
  undefinedEcho: Bytes;
  sizeInBytes = false;
  /** The groups that the last regular expression captured. */
  groups: (Bytes | undefined)[] = [];

  isPrinting = true;
  /** A branch of the current `if` has been taken. */
  isTaken = true;
  /** How many `if` elements have opened inside a branch that is being skipped. */
  skippedDepth = 0;
  hasBadCondition = false;

  constructor(
    readonly req: ServerRequest,
    private readonly source: Bytes,
  ) {
    const own = req.settings.get(ssiSlot);
    this.errorMessage = own.errorMessage ?? "[an error occurred while processing this directive]";
    this.timeFormat = own.timeFormat ?? DEFAULT_TIME_FORMAT;
    this.undefinedEcho = own.undefinedEcho ?? "(none)";
  }

  print(bytes: Bytes): void {
    this.req.checkSize(this.output.length + bytes.length);
    this.output += bytes;
  }

  positionOf({ offset }: SsiElement): Position {
    return positionAt(this.req.filename, this.source, offset, this.req.linesBeforeBody + 1);
  }

  variable(name: Bytes): Bytes | undefined {
    if (name.length !== 1 || name < "0" || name > "9") return this.req.variable(name);
    // After a 2.4 expression, Apache gives the page only the whole match.
    return name === "0" || this.req.settings.get(ssiSlot).legacyExpressions ? this.groups[Number(name)] : undefined;
  }

  expand(text: Bytes): Bytes {
    return expandVariables(text, (name) => this.variable(name));
  }
}

/** Carries out an element. Throws an InputError to leave the error message in the page. */
export type Action = (document: Document, element: SsiElement) => void | Promise<void>;

/** An element's attributes, up to the first that has no value. */
export function attributesOf(
  { name, attributes }: SsiElement,
  decode = decodeLatin1Entities,
): [name: Bytes, value: Bytes][] {
  if (attributes.length === 0) throw new InputError(`#${name} needs an attribute`);
  const pairs: [Bytes, Bytes][] = [];
  for (const { name, value } of attributes) {
    if (value === undefined) break;
    pairs.push([name, decode(value)]);
  }
  return pairs;
}

export function unknownAttribute(element: SsiElement, name: Bytes): InputError {
  return new InputError(`#${element.name} has no attribute "${name}"`);
}
