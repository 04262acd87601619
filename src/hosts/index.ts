import { cloudflare } from "./cloudflare/pages.ts";
import { workers } from "./cloudflare/workers.ts";
import { github } from "./github.ts";
import { netlify } from "./netlify/index.ts";
import { plainFiles } from "./static.ts";
import type { Target } from "./target.ts";
import { vercel } from "./vercel/index.ts";

export const TARGETS = { static: plainFiles, github, netlify, cloudflare, workers, vercel } satisfies Record<
  string,
  Target
>;

export type TargetName = keyof typeof TARGETS;
