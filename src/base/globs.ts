import { type Bytes, toText } from "../syntax/text/bytes.ts";

/**
 * Tests a path from the root, or a URL's path. A pattern also covers what is below its matches and, if it has no
 * slash, matches a name at any depth.
 */
export function compileGlobs(patterns: string[]): (path: Bytes) => boolean {
  const globs = patterns.flatMap((pattern) => {
    const bare = pattern.replace(/^\.?\/|\/$/g, "");
    const whole = pattern.replace(/\/$/, "").includes("/") ? bare : `**/${bare}`;
    return (bare === "" ? [""] : [whole, `${whole}/**`]).map((glob) => new Bun.Glob(glob));
  });
  if (globs.length === 0) return () => false;
  return (path) => {
    const text = toText(path).replace(/^\/|\/$/g, "");
    return globs.some((glob) => glob.match(text));
  };
}
