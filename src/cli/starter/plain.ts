// Imported as text, so that the compiled binary holds them.
// @ts-expect-error: tsc takes any import of a declaration file for an import of its types.
import contract from "../../conveyor/contract.d.ts" with { type: "text" };
import htaccess from "./plain/.htaccess" with { type: "text" };
import handler from "./plain/_Kernel/handlers/reading_time.ts" with { type: "text" };
import layout from "./plain/_layout.html" with { type: "text" };
import notFound from "./plain/404.md" with { type: "text" };
import home from "./plain/index.md" with { type: "text" };
import post from "./plain/posts/first-post.md" with { type: "text" };
import style from "./plain/style.css" with { type: "text" };

const compilerOptions = {
  target: "esnext",
  module: "preserve",
  strict: true,
  allowImportingTsExtensions: true,
  noEmit: true,
  // The types are found with nothing installed.
  paths: { htbake: ["./htbake.d.ts"] },
};

/** By path. Whatever is only for the editor is in `_Kernel`, which is never published. */
export const PLAIN_STARTER: Record<string, string> = {
  ".htaccess": htaccess,
  "index.md": home,
  "404.md": notFound,
  "posts/first-post.md": post,
  "_layout.html": layout,
  "style.css": style,
  "_Kernel/handlers/reading_time.ts": handler,
  "_Kernel/htbake.d.ts": contract,
  "_Kernel/tsconfig.json": `${JSON.stringify({ compilerOptions }, undefined, 2)}\n`,
};
