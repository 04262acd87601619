// The edge has no working directory, no programs, no users and no resolver.

import type { Twin } from "../syntax/twin.ts";

export const WINDOWS: boolean = false;
export const absolutePath = (path: string): string => path;
export const searchPath = (): undefined => undefined;
export const userNameOf = (): undefined => undefined;
export const lookUpAddresses = async (): Promise<string[]> => [];
export const lookUpNames = async (): Promise<string[]> => [];

export type Checked = Twin<typeof import("./system.ts"), typeof import("./system.web.ts")>;
