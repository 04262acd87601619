import { type Bytes, lower } from "../text/bytes.ts";
import { toTable } from "./byte-set.ts";
import {
  type Anchor,
  branchesOf,
  type Lookaround,
  type PatternNode,
  type PatternTree,
  type Repeat,
  singleByte,
  width,
} from "./tree.ts";

export enum Op {
  /** Match `text`. */
  Text,
  /** Match `min` to `max` bytes of `table`: as many as possible, and fewer on return. */
  Run,
  /** The same, but as few as possible, and more on return. */
  LazyRun,
  Anchor,
  /** Match what the first of `groups` that is set captured. */
  Reference,
  /** Fail unless one of `groups` is set. */
  IsSet,
  /** Go on, and on return go to `target`. */
  Fork,
  Jump,
  /** Go to `target` if the position is still the one in `register`. */
  JumpIfUnmoved,
  SavePosition,
  RestorePosition,
  /** Group `target` captures from the position in `register` to here. */
  Capture,
  /** Note in `register` how many choices are open. */
  Mark,
  /** Drop the choices opened since the mark in `register`. */
  Commit,
  /** Move `min` bytes back. */
  Back,
  Fail,
  Accept,
}

const NO_BYTES = toTable(0n);

/** Every instruction has every field, which keeps the matcher's loop fast. */
export class Instruction {
  text: Bytes = "";
  ignoreCase = false;
  table = NO_BYTES;
  min = 0;
  max = 0;
  /** The byte that must come after a run, if that is known: the run need stop nowhere else. */
  follower = -1;
  anchor: Anchor = "start";
  groups: number[] = [];
  register = 0;
  target = 0;

  constructor(readonly op: Op) {}
}

/** Registers 2n and 2n + 1 hold the bounds of group n; the rest are scratch. */
export interface Program {
  code: Instruction[];
  registerCount: number;
}

export function assemble({ root, groupCount }: PatternTree): Program {
  const program: Program = { code: [], registerCount: 2 * groupCount + 2 };
  emitNode(program, root);
  emit(program, Op.Accept);
  noteFollowers(program.code);
  return program;
}

function noteFollowers(code: Instruction[]): void {
  let follower = -1;
  for (const step of code.toReversed()) {
    step.follower = follower;
    if (step.op === Op.Text) follower = step.ignoreCase && /^[a-z]/.test(step.text) ? -1 : step.text.charCodeAt(0);
    else if (step.op !== Op.Capture && step.op !== Op.SavePosition) follower = -1;
  }
}

function emit(program: Program, op: Op, fields?: Partial<Instruction>): Instruction {
  const instruction = Object.assign(new Instruction(op), fields);
  program.code.push(instruction);
  return instruction;
}

/** Emits an instruction that fills a fresh register, and returns the register. */
function store(program: Program, op: Op.SavePosition | Op.Mark): number {
  return emit(program, op, { register: program.registerCount++ }).register;
}

/** Points earlier jumps at the next instruction. */
function land(program: Program, jumps: Instruction[]): void {
  for (const jump of jumps) jump.target = program.code.length;
}

function emitNode(program: Program, node: PatternNode): void {
  switch (node.type) {
    case "literal":
      emit(program, Op.Text, { text: node.ignoreCase ? lower(node.text) : node.text, ignoreCase: node.ignoreCase });
      break;
    case "set":
    case "dot":
      emitRepeat(program, { type: "repeat", min: 1, max: 1, lazy: false, body: node });
      break;
    case "anchor":
      emit(program, Op.Anchor, { anchor: node.at });
      break;
    case "reference":
      emit(program, Op.Reference, { groups: node.groups, ignoreCase: node.ignoreCase });
      break;
    case "reset-start":
      emit(program, Op.SavePosition, { register: 0 });
      break;
    case "sequence":
      for (const item of node.items) emitNode(program, item);
      break;
    case "alternation":
      emitBranches(program, node.branches, false);
      break;
    case "group": {
      const register = store(program, Op.SavePosition);
      emitNode(program, node.body);
      emit(program, Op.Capture, { register, target: node.index });
      break;
    }
    case "atomic": {
      const register = store(program, Op.Mark);
      emitNode(program, node.body);
      emit(program, Op.Commit, { register });
      break;
    }
    case "conditional": {
      const register = store(program, Op.Mark);
      const otherwise = emit(program, Op.Fork);
      if (node.condition.type === "reference") emit(program, Op.IsSet, { groups: node.condition.groups });
      else emitLookaround(program, node.condition);
      emit(program, Op.Commit, { register });
      emitNode(program, node.yes);
      const done = emit(program, Op.Jump);
      land(program, [otherwise]);
      emitNode(program, node.no);
      land(program, [done]);
      break;
    }
    case "lookaround":
      emitLookaround(program, node);
      break;
    case "repeat":
      emitRepeat(program, node);
  }
}

function emitBranches(program: Program, branches: PatternNode[], behind: boolean): void {
  const exits: Instruction[] = [];
  for (const [index, branch] of branches.entries()) {
    const next = index < branches.length - 1 ? emit(program, Op.Fork) : undefined;
    if (behind) emit(program, Op.Back, { min: width(branch)[0] });
    emitNode(program, branch);
    if (!next) break;
    exits.push(emit(program, Op.Jump));
    land(program, [next]);
  }
  land(program, exits);
}

function emitLookaround(program: Program, { behind, negated, body }: Lookaround): void {
  const position = store(program, Op.SavePosition);
  const mark = store(program, Op.Mark);
  const onFailure = negated ? [emit(program, Op.Fork)] : [];
  emitBranches(program, branchesOf(body), behind);
  emit(program, Op.Commit, { register: mark });
  emit(program, negated ? Op.Fail : Op.RestorePosition, { register: position });
  land(program, onFailure);
}

/** Counted groups are written out, as PCRE does it: that decides how empty rounds behave. */
function emitRepeat(program: Program, { min, max, lazy, body }: Repeat): void {
  const set = singleByte(body);
  if (set !== undefined) {
    emit(program, lazy ? Op.LazyRun : Op.Run, { table: toTable(set), min, max: Math.min(max, 2 ** 31 - 1) });
    return;
  }
  const exits: Instruction[] = [];
  const offerExit = (): void => {
    if (lazy) emit(program, Op.Fork, { target: program.code.length + 2 });
    exits.push(emit(program, lazy ? Op.Jump : Op.Fork));
  };
  for (let round = 0; round < (max === Infinity ? min - 1 : max); round++) {
    if (round >= min) offerExit();
    emitNode(program, body);
  }
  if (max === Infinity) {
    if (min === 0) offerExit();
    const target = program.code.length;
    const register = store(program, Op.SavePosition);
    emitNode(program, body);
    exits.push(emit(program, Op.JumpIfUnmoved, { register }));
    offerExit();
    emit(program, Op.Jump, { target });
  }
  land(program, exits);
}
