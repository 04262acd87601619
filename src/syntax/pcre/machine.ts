import { type Bytes, lower } from "../text/bytes.ts";
import { isAt } from "./anchors.ts";
import { type Instruction, Op, type Program } from "./program.ts";
import { Stack } from "./stack.ts";

export type Outcome = "match" | "no-match" | "out-of-steps";

const FRESH = -1;
/** Numbers that the two stacks may hold together, which bounds memory as the steps bound time. */
const MAX_STACK = 16_000_000;

/** A backtracking matcher that counts its steps and keeps its choices off the call stack. */
export class Machine {
  readonly registers: Int32Array;
  private readonly choices = new Stack();
  /** Earlier values of registers, to put back on return to a choice. */
  private readonly trail = new Stack();
  private subject: Bytes = "";
  private from = 0;
  private steps = 0;

  constructor(private readonly program: Program) {
    this.registers = new Int32Array(program.registerCount);
  }

  /** Begins a search; its attempts share the steps. */
  load(subject: Bytes, from: number, steps: number): void {
    this.subject = subject;
    this.from = from;
    this.steps = steps;
    this.registers.fill(-1);
    this.trail.length = 0;
  }

  attempt(start: number): Outcome {
    const { subject, registers, choices, trail } = this;
    const { code } = this.program;
    let next = 0;
    let at = start;
    // On return to a run: the position beyond which it has no choice left.
    let bound = FRESH;
    choices.length = 0;
    this.undo(0);
    registers[0] = start;

    while (--this.steps > 0) {
      const step = code[next++] as Instruction;
      let ok = true;
      switch (step.op) {
        case Op.Text:
          ok = this.hasText(step.text, at, step.ignoreCase);
          at += step.text.length;
          break;
        case Op.Run:
          if (bound === FRESH) {
            bound = at + step.min;
            at = this.scan(step.table, at, step.max);
          } else at--;
          if (step.follower >= 0) at = this.retreat(step, at, bound);
          ok = at >= bound;
          if (at > bound) this.choose(next - 1, at, bound);
          break;
        case Op.LazyRun: {
          const count = bound === FRESH ? step.min : 1;
          if (bound === FRESH) bound = Math.min(subject.length, at + step.max);
          ok = this.scan(step.table, at, count) === at + count;
          at += count;
          if (ok && step.follower >= 0) at = this.advance(step, at, bound);
          if (ok && at < bound) this.choose(next - 1, at, bound);
          break;
        }
        case Op.Anchor:
          ok = isAt(step.anchor, subject, at, this.from);
          break;
        case Op.Reference: {
          const text = this.firstCapture(step.groups);
          ok = text !== undefined && this.hasText(step.ignoreCase ? lower(text) : text, at, step.ignoreCase);
          at += text?.length ?? 0;
          this.steps -= 2 + ((text?.length ?? 0) >> 3);
          break;
        }
        case Op.IsSet:
          ok = this.firstCapture(step.groups) !== undefined;
          break;
        case Op.Fork:
          this.choose(step.target, at, FRESH);
          break;
        case Op.Jump:
          if (choices.length + trail.length > MAX_STACK) return "out-of-steps";
          next = step.target;
          break;
        case Op.JumpIfUnmoved:
          if (registers[step.register] === at) next = step.target;
          break;
        case Op.SavePosition:
          this.set(step.register, at);
          break;
        case Op.RestorePosition:
          at = registers[step.register] as number;
          break;
        case Op.Capture:
          this.set(2 * step.target, registers[step.register] as number);
          this.set(2 * step.target + 1, at);
          break;
        case Op.Mark:
          this.set(step.register, choices.length);
          break;
        case Op.Commit:
          choices.length = registers[step.register] as number;
          break;
        case Op.Back:
          at -= step.min;
          ok = at >= 0;
          break;
        case Op.Fail:
          ok = false;
          break;
        case Op.Accept:
          registers[1] = at;
          return "match";
      }
      bound = FRESH;
      if (ok) continue;
      if (choices.length === 0) return "no-match";
      this.undo(choices.pop());
      bound = choices.pop();
      at = choices.pop();
      next = choices.pop();
    }
    return "out-of-steps";
  }

  capture(group: number): Bytes | undefined {
    const end = this.registers[2 * group + 1] as number;
    return end < 0 ? undefined : this.subject.slice(this.registers[2 * group], end);
  }

  /** Where a run of at most `max` bytes of the table ends. */
  scan(table: Uint8Array, start: number, max: number): number {
    const { subject } = this;
    const limit = Math.min(subject.length, start + max);
    let at = start;
    while (at < limit && table[subject.charCodeAt(at)]) at++;
    this.steps -= (at - start) >> 2;
    return at;
  }

  private firstCapture(groups: number[]): Bytes | undefined {
    for (const group of groups) if (this.registers[2 * group + 1] !== -1) return this.capture(group);
    return undefined;
  }

  private retreat({ follower }: Instruction, start: number, bound: number): number {
    let at = start;
    while (at > bound && this.subject.charCodeAt(at) !== follower) at--;
    this.steps -= (start - at) >> 2;
    return at;
  }

  private advance({ follower, table }: Instruction, start: number, bound: number): number {
    let at = start;
    for (; at < bound; at++) {
      const byte = this.subject.charCodeAt(at);
      if (byte === follower || !table[byte]) break;
    }
    this.steps -= (at - start) >> 2;
    return at;
  }

  private choose(next: number, at: number, bound: number): void {
    this.choices.push(next, at);
    this.choices.push(bound, this.trail.length);
  }

  private set(register: number, value: number): void {
    this.trail.push(this.registers[register] as number, register);
    this.registers[register] = value;
  }

  private undo(length: number): void {
    while (this.trail.length > length) this.registers[this.trail.pop()] = this.trail.pop();
  }

  /** With `ignoreCase`, the text is given in lower case. */
  private hasText(text: Bytes, at: number, ignoreCase: boolean): boolean {
    if (at + text.length > this.subject.length) return false;
    let index = 0;
    for (; index < text.length; index++) {
      const byte = this.subject.charCodeAt(at + index);
      if ((ignoreCase && byte >= 0x41 && byte <= 0x5a ? byte + 0x20 : byte) !== text.charCodeAt(index)) break;
    }
    this.steps -= index >> 2;
    return index === text.length;
  }
}
