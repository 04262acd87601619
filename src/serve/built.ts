// Answers from a finished build, wherever the engine would only make the same page again.

import type { Answer } from "../engine/answer.ts";
import type { Site } from "../engine/site.ts";
import type { Question } from "../engine/visit.ts";
import { isRead } from "../syntax/http/methods.ts";
import type { Table } from "../syntax/http/table.ts";
import type { Bytes } from "../syntax/text/bytes.ts";
import type { Asker } from "./reply.ts";

export interface BuiltPage {
  /** The file in the output folder. */
  file: Bytes;
  source: Bytes | undefined;
  headers: Table;
}

/** The built page for a question, where that is still the right answer to it. */
export type BuiltPages = (site: Site, question: Question) => BuiltPage | undefined;

export function preferring(built: BuiltPages, ask: Asker): Asker {
  return async (site, question, policy) => {
    const page = isRead(question.method) ? built(site, question) : undefined;
    if (!page) return ask(site, question, policy);
    // Access rules and redirects apply to this client as they always do.
    const decision = await ask(site, question, { ...policy, isDry: true, errorDocuments: false });
    const { req, visit, status } = decision;
    const body = visit.stat(page.file);
    const isSamePage =
      status === 200 && (req.isFile ? req.filename : undefined) === page.source && body.kind === "file";
    if (!isSamePage) return ask(site, question, policy);
    // The manifest is not among what the engine read, so the reply must not be kept.
    visit.facts.add("handler");
    return { ...decision, headers: page.headers, body } satisfies Answer;
  };
}
