import type { Bytes } from "../../../syntax/bytes.ts";
import type { TargetName } from "../../../targets/index.ts";
import { pages, workers } from "./cloudflare.ts";
import { fileServer } from "./files.ts";
import type { HostModel, Written } from "./model.ts";
import { netlify } from "./netlify.ts";
import { vercel } from "./vercel.ts";

export const MODELS: Record<TargetName, (written: Written, base: Bytes) => HostModel> = {
  static: (written, base) => fileServer(written, base, [""]),
  github: (written, base) => fileServer(written, base, ["", ".html"]),
  netlify,
  cloudflare: pages,
  workers,
  vercel,
};
