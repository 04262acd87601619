// Hands a request that needs a server to the one origin that the build named.
import type { Question } from "../engine/visit.ts";
import { HOP_BY_HOP } from "../modules/proxy/headers.ts";
import { authorityOf, formatOrigin } from "../syntax/http/url.ts";
import { toBuffer } from "../syntax/text/bytes.ts";

/** The fallback server trusts these headers, so the visitor's own are never passed on. */
const ABOUT_THE_VISITOR = /^(?:x-forwarded-.*|forwarded|x-real-ip|x-(?:original|rewrite)-url|host)$/i;

export async function askFallback(fallback: string, question: Question): Promise<Response> {
  const { method, target, origin, client, body } = question;
  const passed = question.headers.pairs.filter(([name]) => !HOP_BY_HOP.test(name) && !ABOUT_THE_VISITOR.test(name));
  const headers = new Headers(passed as [string, string][]);
  headers.set("X-Forwarded-For", client.address);
  headers.set("X-Forwarded-Host", authorityOf(origin));
  headers.set("X-Forwarded-Proto", origin.scheme);
  // Runtimes differ in whether they unpack a compressed answer, and the host compresses anyway.
  headers.set("Accept-Encoding", "identity");
  const hasBody = body !== undefined && method !== "GET" && method !== "HEAD";
  // The target starts with "/", so nothing in it can be read as another host.
  const response = await fetch(fallback + target, {
    method,
    headers,
    body: hasBody ? toBuffer(body) : undefined,
    redirect: "manual",
  });

  const received = new Headers([...response.headers].filter(([name]) => !HOP_BY_HOP.test(name)));
  const location = received.get("Location");
  if (location?.startsWith(`${fallback}/`))
    received.set("Location", formatOrigin(origin) + location.slice(fallback.length));
  return new Response(response.body, { status: response.status, headers: received });
}
