// What the engine asks of the operating system, apart from the site's files.

import { readFileSync } from "node:fs";
import { resolve } from "node:path";

export const WINDOWS = process.platform === "win32";

/** A native path, from the working directory. */
export function absolutePath(path: string): string {
  return resolve(path);
}

/** The folders in which programs are looked for. */
export function searchPath(): string | undefined {
  return process.env.PATH;
}

export function userNameOf(uid: number | undefined): string | undefined {
  try {
    return new RegExp(`^([^:\\n]+):[^:\\n]*:${uid}:`, "m").exec(readFileSync("/etc/passwd", "latin1"))?.[1];
  } catch {
    return undefined;
  }
}

const dns = (): Promise<typeof import("node:dns/promises")> => import("node:dns/promises");

export async function lookUpAddresses(name: string): Promise<string[]> {
  return (await (await dns()).lookup(name, { all: true })).map(({ address }) => address);
}

export async function lookUpNames(address: string): Promise<string[]> {
  return (await dns()).reverse(address);
}
