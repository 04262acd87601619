// A server for cases to proxy to. It answers with the request as it arrived.

const CONNECTION_HEADER = /^(?:connection|content-length):/i;

export interface BackEnd extends Disposable {
  /** Host and port. */
  authority: string;
}

/** Undefined until the whole request is there. */
function answerTo(request: string): string | undefined {
  const headEnd = request.indexOf("\r\n\r\n");
  const [start, ...headers] = request.slice(0, headEnd).split("\r\n");
  const sent = (name: string): string[] =>
    headers.filter((line) => line.toLowerCase().startsWith(`${name}: `)).map((line) => line.slice(name.length + 2));
  const body = request.slice(headEnd + 4);
  if (headEnd < 0 || body.length < Number(sent("content-length")[0] ?? 0)) return undefined;
  const shown = headers.filter((line) => !CONNECTION_HEADER.test(line) && !/^x-reply/i.test(line)).sort();
  const echo = [start, ...shown, body].join("\n");
  return [
    `HTTP/1.1 ${sent("x-reply-status")[0] ?? 200} Status`,
    "Content-Type: text/plain",
    `Content-Length: ${echo.length}`,
    "Connection: close",
    ...sent("x-reply").flatMap((list) => list.split(" | ")),
    "",
    start?.startsWith("HEAD ") ? "" : echo,
  ].join("\r\n");
}

export function startBackEnd(): BackEnd {
  const listener = Bun.listen<string | undefined>({
    hostname: "127.0.0.1",
    port: 0,
    socket: {
      data(socket, chunk): void {
        socket.data = (socket.data ?? "") + chunk.toString("latin1");
        const answer = answerTo(socket.data);
        if (answer !== undefined) socket.end(Buffer.from(answer, "latin1"));
      },
    },
  });
  return { authority: `127.0.0.1:${listener.port}`, [Symbol.dispose]: () => listener.stop(true) };
}
