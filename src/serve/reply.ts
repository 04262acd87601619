// From a request to its reply, by way of the engine.
import { LimitError } from "../base/limits.ts";
import { messageOf } from "../base/problem.ts";
import type { Answer } from "../engine/answer.ts";
import type { Site } from "../engine/site.ts";
import { type Client, type Manner, type Question, Visit } from "../engine/visit.ts";
import { fromText } from "../syntax/bytes.ts";
import { escapeHtml } from "../syntax/escape.ts";
import type { Served } from "./cache.ts";
import { readBody, toQuestion } from "./question.ts";
import { statusReply, toReply } from "./response.ts";

const LIVE: Manner = { live: true, mayRun: () => true, errorDocuments: true };

export type Asker = (site: Site, question: Question, manner: Manner) => Promise<Answer>;

export async function replyTo(site: Site, request: Request, client: Client, ask: Asker): Promise<Served> {
  const limit = site.limits["request-bytes"];
  const read = await readBody(request, limit);
  if (read === "too large") {
    const { message } = new LimitError("The request is too large", "request-bytes", limit);
    return { reply: statusReply(413, `<p>${escapeHtml(message)}.</p>`), visit: undefined };
  }
  const question = toQuestion(request, client, read.body);
  if (!question) return { reply: statusReply(400), visit: undefined };
  let result: Answer | undefined;
  try {
    result = await ask(site, question, LIVE);
    return { reply: toReply(result), visit: result.visit };
  } catch (error) {
    // Such as a file that cannot be opened, or a header that HTTP cannot carry.
    const visit = result?.visit ?? new Visit(site, question, LIVE);
    const file = result?.req.file?.path;
    visit.report({
      severity: "error",
      message: fromText(messageOf(error)),
      at: file === undefined ? undefined : { file },
    });
    return { reply: statusReply(500), visit };
  }
}
