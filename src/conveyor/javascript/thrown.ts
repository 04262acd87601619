import { existsSync, readFileSync } from "node:fs";
import type { Failure } from "./messages.ts";

/** What Bun adds to the errors of loading a module. */
interface LoadError extends Error {
  position: Failure | null;
  referrer: string;
  specifier: string;
}

function missingImport(file: string, specifier: string): Failure {
  const lines = existsSync(file) ? readFileSync(file, "utf8").split("\n") : [];
  const line = lines.findIndex((text) => text.includes(`${specifier}"`) || text.includes(`${specifier}'`)) + 1;
  return { message: `cannot import "${specifier}": no such file or package`, file, line: line || undefined };
}

/** The message of whatever was thrown, and the first place in its stack that belongs to the site. */
export function failureOf(thrown: unknown): Failure {
  const error = (thrown instanceof AggregateError && thrown.errors[0]) || thrown;
  const { message = String(error), stack = "", position, referrer, specifier } = Object(error) as Partial<LoadError>;
  if (position?.file) return { message, file: position.file, line: position.line, column: position.column };
  if (referrer && specifier) return missingImport(referrer, specifier);
  const frames = [...String(stack).matchAll(/^\s*at (?:.*? \()?((?:\/|[A-Z]:\\).*?):(\d+):(\d+)\)?$/gm)];
  const [, file, line, column] =
    frames.find(([, path = ""]) => !/node_modules|\$bunfs|~BUN/.test(path) && !path.startsWith(import.meta.dir)) ?? [];
  return file
    ? { message: String(message), file, line: Number(line), column: Number(column) }
    : { message: String(message) };
}
