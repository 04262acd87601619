// Apache's own handlers, and Actions on CGI scripts, as steps.

import { explainFailure } from "../engine/failures.ts";
import type { Handled } from "../engine/module.ts";
import type { ServerRequest } from "../engine/request.ts";
import { follow, runHandler } from "../engine/run.ts";
import { escapePath } from "../syntax/http/escape.ts";
import { withQuery } from "../syntax/http/url.ts";
import type { Bytes } from "../syntax/text/bytes.ts";
import type { Action } from "./actions.ts";
import { withContentAsFile } from "./content-file.ts";
import type { Step } from "./step.ts";

export function stockStep(name: Bytes): Step {
  return { name, origin: "Apache's", isStock: true, run: (req) => runHandler(req, name) };
}

export function actionStep(name: Bytes, action: Action): Step {
  return {
    name,
    origin: action.url,
    isStock: true,
    virtual: action.isVirtual,
    run: (req) => runAction(req, name, action),
  };
}

async function runAction(req: ServerRequest, name: Bytes, { url, isVirtual, at }: Action): Promise<Handled> {
  if (!req.exists && !isVirtual && req.body === undefined) return 404;
  req.env.set("HANDLER", name);
  req.at = at;
  const target = withQuery(url + escapePath(req.uri), req.query);
  const result = await withContentAsFile(req, (file) => {
    if (file) req.notes.set("content-file", file);
    return follow(req, target, false, "action");
  });
  if (result.failure && !result.req.exists && !result.req.hasFailed) {
    const { why, hint } = explainFailure(result.req, result.failure);
    req.report({ severity: "error", message: `cannot run the Action ${url}: ${why}`, at, hint });
  }
  if (result.failure || !req.isConveyor) return result;
  const { status, contentType, body, errorHeaders, headers } = result.req;
  Object.assign(req, { status, contentType, body, errorHeaders });
  for (const [header, value] of headers.pairs) if (header === "Location") req.headers.set(header, value);
  return "done";
}
