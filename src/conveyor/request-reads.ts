import { cgiVariable } from "../engine/cgi-variables.ts";
import type { ServerRequest } from "../engine/request.ts";
import type { Bytes } from "../syntax/text/bytes.ts";

/** Records that a handler's output depends on these variables or, with `isWhole`, on all of the request. */
export function noteRequestReads(req: ServerRequest, variables: readonly Bytes[], isWhole: boolean): void {
  // Reading a variable again is what notes the fact behind it.
  for (const name of variables) if (cgiVariable(req, name) === undefined) req.variable(name);
  // Another request for the same page may have a query, though this one has none.
  if (variables.includes("REQUEST_URI")) req.visit.facts.add("query");
  if (isWhole) for (const fact of ["host", "query", "header:*"] as const) req.visit.facts.add(fact);
}
