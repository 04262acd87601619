// From a request to its reply, by way of the engine.
import { type Diagnostic, toDiagnostics } from "../base/diagnostics.ts";
import { fileDiskOf } from "../base/file-disk.ts";
import { LimitError } from "../base/limits.ts";
import { messageOf } from "../base/problem.ts";
import type { Answer } from "../engine/answer.ts";
import { type Content, type FileSlice, streamOf } from "../engine/http/content.ts";
import { deliver } from "../engine/http/delivery.ts";
import { readBody, toQuestion } from "../engine/http/question.ts";
import type { Site } from "../engine/site.ts";
import { statusPage } from "../engine/status-page.ts";
import { type Client, type Policy, type Question, Visit } from "../engine/visit.ts";
import { escapeHtml } from "../syntax/http/escape.ts";
import { fromText, toBuffer } from "../syntax/text/bytes.ts";

/** An answer in the form that is quickest to send, perhaps many times. */
export interface Reply {
  status: number;
  headers: Headers;
  body: Uint8Array<ArrayBuffer> | Blob | ReadableStream<Uint8Array> | null;
}

export interface Served {
  reply: Reply;
  /** The record of what the engine read. It is undefined where the engine was not asked. */
  visit: Visit | undefined;
}

export type Asker = (site: Site, question: Question, policy: Policy) => Promise<Answer>;

const LIVE: Policy = { live: true, mayRun: () => true, errorDocuments: true };
/** Larger files go from the disk to the socket without passing through memory. */
const MOST_HELD_BYTES = 256 * 1024;
const SHOWN_BY_BROWSERS = /^(?:text|image|audio|video|font)\/|^application\/(?:json|javascript|wasm)\b/;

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
    return { reply: await toReply(result), visit: result.visit };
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

/** Tells the listener of a reply's problems, if it has any. */
export function reportProblems({ visit }: Served, listener: ((diagnostics: Diagnostic[]) => void) | undefined): void {
  const problems = visit?.allProblems();
  if (visit && problems?.size) listener?.(toDiagnostics(problems, visit.disk));
}

function statusReply(status: number, detail?: string): Reply {
  const headers = new Headers({ "Content-Type": "text/html; charset=utf-8" });
  return { status, headers, body: toBuffer(statusPage(status, detail)) };
}

async function toReply(answer: Answer): Promise<Reply> {
  const { visit, body } = answer;
  if (answer.status < 200 || answer.status > 599)
    throw new RangeError(`${answer.status} cannot be the status of an answer`);
  const file = typeof body === "string" || body instanceof ReadableStream ? undefined : body;
  const { status, headers: table, content } = await deliver(answer);
  const headers = new Headers(table.pairs as [string, string][]);
  if (file && (status === answer.status || status === 206)) {
    const isLarge = file.size > MOST_HELD_BYTES;
    if (isLarge) keepFileNameOut(headers);
    // In the other cases the file is read below, which fails if it is unreadable.
    if (isLarge || status === 206 || visit.question.method === "HEAD") visit.checkReadable(file.path);
  }
  return { status, headers, body: bodyOf(content, visit) };
}

function bodyOf(content: Content, visit: Visit): Reply["body"] {
  if (content instanceof ReadableStream) return content;
  const open = ({ file, start, end }: FileSlice): Blob => {
    const whole = Bun.file(fileDiskOf(visit).native(file.path) as string);
    return end - start === file.size ? whole : whole.slice(start, end);
  };
  const [part, second] = content;
  if (part === undefined) return null;
  if (second !== undefined) return streamOf(content, (slice) => open(slice).stream());
  if (typeof part === "string") return toBuffer(part);
  if (part.file.size > MOST_HELD_BYTES) return open(part);
  const bytes = visit.read(part.file.path);
  // A file that has changed since it was looked at is still sent to its end.
  return toBuffer(part.end - part.start === part.file.size ? bytes : bytes.slice(part.start, part.end));
}

/** Given a file, Bun guesses a missing type from its name, and tells the client that name unless it is text or media. */
function keepFileNameOut(headers: Headers): void {
  const type = headers.get("content-type");
  if (type === null) headers.set("Content-Type", "application/octet-stream");
  if (!headers.has("content-disposition") && !SHOWN_BY_BROWSERS.test(type ?? ""))
    headers.set("Content-Disposition", "inline");
}
