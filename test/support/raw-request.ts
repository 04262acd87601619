import { connect } from "node:net";

/** Sends a request exactly as it is written, which `fetch` would tidy up, to a port on this machine. */
export function rawRequest(port, head, { body = "", ...options } = {}) {
  return new Promise((resolve, reject) => {
    let received = "";
    const socket = connect({ host: "127.0.0.1", port, ...options });
    socket.setEncoding("latin1").write(`${head}\r\nConnection: close\r\n\r\n${body}`, "latin1");
    socket.on("data", (chunk) => {
      received += chunk;
    });
    socket.on("error", reject).on("close", () => {
      const end = received.indexOf("\r\n\r\n");
      const [first, ...lines] = received.slice(0, end).split("\r\n");
      const pairs = lines.map((line) => line.split(/: (.*)/)).map(([name, value]) => [name.toLowerCase(), value]);
      const { date: _date, connection: _connection, ...headers } = Object.fromEntries(pairs);
      resolve({ status: Number(first.split(" ")[1]), headers, body: received.slice(end + 4) });
    });
  });
}
