export { isOneText } from "./literals.ts";
export { allMatches } from "./matches.ts";
export { type PatternOptions, parsePattern } from "./parse.ts";
export { compilePattern, literalMatches, type Match, type Pattern, portableSource } from "./pattern.ts";
export { MatchLimitError } from "./search.ts";
export { type Anchor, flatten, type PatternNode, type PatternTree } from "./tree.ts";
