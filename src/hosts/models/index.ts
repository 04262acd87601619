import type { Bytes } from "../../syntax/text/bytes.ts";
import { pages, workers } from "../cloudflare/model.ts";
import type { TargetName } from "../index.ts";
import { netlify } from "../netlify/model.ts";
import { vercel } from "../vercel/model.ts";
import { fileServer } from "./files.ts";
import type { HostModel, Written } from "./model.ts";

export const MODELS: Record<TargetName, (written: Written, base: Bytes) => HostModel> = {
  static: (written, base) => fileServer(written, base, [""]),
  github: (written, base) => fileServer(written, base, ["", ".html"]),
  netlify,
  cloudflare: pages,
  workers,
  vercel,
};
