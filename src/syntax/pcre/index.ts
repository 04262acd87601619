export { examplesOf } from "./examples.ts";
export { isOneText, requiredText } from "./literals.ts";
export { allMatches } from "./matches.ts";
export { compilePattern, literalMatches, type Pattern, portableSource } from "./pattern.ts";
export { type Groups, MatchLimitError } from "./search.ts";
export type { PatternNode } from "./tree.ts";
