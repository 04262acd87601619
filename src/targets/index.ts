import { cloudflare } from "./cloudflare.ts";
import { github } from "./github.ts";
import type { Target } from "./hosting.ts";
import { netlify } from "./netlify.ts";
import { plainFiles } from "./static.ts";
import { vercel } from "./vercel.ts";
import { workers } from "./workers.ts";

export const TARGETS = { static: plainFiles, github, netlify, cloudflare, workers, vercel } satisfies Record<
  string,
  Target
>;

export type TargetName = keyof typeof TARGETS;
