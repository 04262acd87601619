// Short ways to say what a site should answer.
import { expect } from "bun:test";
import { makeSite } from "./site.ts";

/** The body of a 200, or else the status. */
export async function outcome(pending) {
  const response = await pending;
  const body = await response.text();
  return response.status === 200 ? body : response.status;
}

/** Asks a site for each URL of `expected`, with no socket. */
export async function expectAnswers(files, expected, options) {
  await using site = makeSite(files);
  const scriptor = site.scriptor(options);
  const answers = {};
  for (const url of Object.keys(expected)) answers[url] = await outcome(scriptor.runUri(url));
  expect(answers).toEqual(expected);
}

/** A build's pages, without the error pages that every build has. */
export function pagesOf(site) {
  return Object.fromEntries(Object.entries(site.output()).filter(([path]) => !/^(?:40[34]|500)\.html$/.test(path)));
}

export function ofSeverity({ diagnostics }, severity) {
  return diagnostics.filter((diagnostic) => diagnostic.severity === severity);
}

/** Handlers that wrap their input in their own name. */
export function wrappers(...names) {
  return Object.fromEntries(
    names.map((name) => [`_Kernel/handlers/${name}.ts`, `export default (input) => "${name}(" + input + ")";`]),
  );
}

/** A site whose `.htm` files go through one handler, `h`. */
export function withHandler(code, files = {}) {
  return { ".htaccess": "AddHandler h .htm", "_Kernel/handlers/h.ts": code, "a.htm": "A", ...files };
}

export function cgi(commands, type = "text/html") {
  return `#!/bin/sh\nprintf 'Content-Type: ${type}\\n\\n'\n${commands}\n`;
}

export function basicAuth(user, password) {
  return { Authorization: `Basic ${btoa(`${user}:${password}`)}` };
}

export function passwordLine(user, password) {
  return `${user}:{SHA}${Bun.SHA1.hash(password, "base64")}\n`;
}
