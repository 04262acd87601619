import { ANY, type ByteSet } from "./byte-set.ts";
import { expandedSize, firstByte, isAnchored, type PatternNode, type Repeat, singleByte } from "./tree.ts";

/** Steps that a native match may take at worst, beyond those in proportion to its subject: a few milliseconds. */
const ALLOWANCE = 5_000_000;
const STEPS_PER_NODE_AND_BYTE = 8;

/** What it can cost to try the rest of a pattern at one position. */
interface Rest {
  /** Steps at worst. 0 when it cannot fail, since the work of succeeding is done only once. */
  steps: number;
  /** Before any byte but these, it is decided within `quickSteps`. */
  first: ByteSet;
  quickSteps: number;
  succeedsAtEnd: boolean;
}

const DONE: Rest = { steps: 0, first: 0n, quickSteps: 0, succeedsAtEnd: true };
const UNBOUNDED: Rest = { steps: Infinity, first: ANY, quickSteps: Infinity, succeedsAtEnd: false };

/**
 * Whether a native RegExp is sure to finish quickly on every subject up to this length. One cannot be
 * interrupted, and when JavaScriptCore reaches its own limit it reports "no match".
 */
export function isCheap(root: PatternNode, length: number): boolean {
  const starts = isAnchored(root) ? 1 : length + 1;
  return starts * cost(root, DONE, length).steps <= ALLOWANCE + STEPS_PER_NODE_AND_BYTE * expandedSize(root) * length;
}

function cost(node: PatternNode, rest: Rest, length: number): Rest {
  switch (node.type) {
    case "literal":
      return consume(firstByte(node), 1 + (node.text.length >> 3), rest);
    case "set":
    case "dot":
      return consume(singleByte(node) ?? ANY, 1, rest);
    case "anchor":
      if (node.at === "end") return { ...rest, steps: rest.steps + 1, first: 0n, quickSteps: 1 };
      return { ...rest, steps: rest.steps + 1, quickSteps: rest.quickSteps + 1, succeedsAtEnd: false };
    case "sequence":
      return node.items.reduceRight((after, item) => cost(item, after, length), rest);
    case "alternation":
      return node.branches.map((branch) => cost(branch, rest, length)).reduce(either);
    case "group":
      return cost(node.body, rest, length);
    case "lookaround": {
      // A lookahead may succeed again and again, so its success is paid for each time.
      const { steps } = cost(node.body, { ...DONE, steps: 1, quickSteps: 1 }, length);
      return {
        steps: steps + rest.steps,
        first: rest.first,
        quickSteps: steps + rest.quickSteps,
        succeedsAtEnd: false,
      };
    }
    case "repeat":
      return repeatCost(node, rest, length);
    default:
      return UNBOUNDED;
  }
}

function consume(first: ByteSet, steps: number, rest: Rest): Rest {
  return { steps: steps + rest.steps, first, quickSteps: 1, succeedsAtEnd: false };
}

function either(a: Rest, b: Rest): Rest {
  return {
    // When no byte can begin both, only one of them gets far.
    steps: a.first & b.first ? a.steps + b.steps : Math.max(a.steps + b.quickSteps, b.steps + a.quickSteps),
    first: a.first | b.first,
    quickSteps: a.quickSteps + b.quickSteps,
    succeedsAtEnd: a.succeedsAtEnd || b.succeedsAtEnd,
  };
}

function repeatCost({ min, max, lazy, body }: Repeat, rest: Rest, length: number): Rest {
  const set = singleByte(body);
  // JavaScriptCore's limits on steps and memory apply to the rounds of repeated groups.
  if (set === undefined) return max > 1 ? UNBOUNDED : either(cost(body, rest, length), rest);
  const takesAll = set === ANY && max === Infinity && !lazy && rest.succeedsAtEnd;
  if (rest.steps === 0 || takesAll) return min ? consume(set, min, DONE) : DONE;
  const choices = Math.min(max - min, length);
  const steps = min + choices * (1 + (set & rest.first ? rest.steps : rest.quickSteps)) + rest.steps;
  if (min) return { steps, first: set, quickSteps: 1, succeedsAtEnd: false };
  return { ...rest, steps, first: set | rest.first, quickSteps: rest.quickSteps + 1 };
}
