/** A request for a file of the output as it is stored. Nothing of the visitor's request goes with it. */
export function fileRequest(url: string, range: string | undefined, headers: Record<string, string> = {}): Request {
  const all = { ...headers, "accept-encoding": "identity", ...(range !== undefined && { range }) };
  return new Request(url, { headers: all, redirect: "manual" });
}
