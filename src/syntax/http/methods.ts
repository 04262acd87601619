export function isRead(method: string): boolean {
  return method === "GET" || method === "HEAD";
}

/** A rule for either of GET and HEAD covers both. */
export function headAsGet(method: string): string {
  return method === "HEAD" ? "GET" : method;
}
