// Calls between two processes. A function in an argument or a result arrives as an async function that calls back.
import { decode, encode, type Functions } from "./values.ts";

type Callable = (...args: unknown[]) => unknown;

export type Message =
  | { kind: "call"; id: number; target: number; args: unknown }
  | { kind: "resolve" | "reject"; id: number; value: unknown }
  | { kind: "release"; target: number };

/** The function that a channel starts with, through which all others are reached. */
export const ENTRY = 0;

export class Channel {
  private count = ENTRY;
  private readonly lent = new Map<number, Callable>();
  private readonly borrowed = new WeakMap<Callable, number>();
  private readonly unused = new FinalizationRegistry<number>((target) => this.send({ kind: "release", target }));
  private readonly waiting = new Map<number, Record<"resolve" | "reject", (value: unknown) => void>>();
  private failure: Error | undefined;

  /** A positive name is the sender's own function, and a negative one the receiver's, coming home. */
  private readonly functions: Functions = {
    nameOf: (callable: Callable) => {
      const target = this.borrowed.get(callable);
      if (target !== undefined) return -target;
      this.lent.set(++this.count, callable);
      return this.count;
    },
    find: (name: number) => {
      if (name < 0) return this.lent.get(-name);
      const callable: Callable = (...args) => this.call(name, args);
      this.borrowed.set(callable, name);
      this.unused.register(callable, name);
      return callable;
    },
  };

  constructor(
    private readonly send: (message: Message) => void,
    private readonly hooks: { entry?: Callable; onBusy?: (change: 1 | -1) => void },
  ) {
    if (hooks.entry) this.lent.set(ENTRY, hooks.entry);
  }

  async call(target: number, args: unknown[]): Promise<unknown> {
    if (this.failure) throw this.failure;
    const id = ++this.count;
    this.hooks.onBusy?.(1);
    try {
      return await new Promise((resolve, reject) => {
        this.waiting.set(id, { resolve, reject });
        this.send({ kind: "call", id, target, args: encode(args, this.functions) });
      });
    } finally {
      this.waiting.delete(id);
      this.hooks.onBusy?.(-1);
    }
  }

  async receive(message: Message): Promise<void> {
    if (message.kind === "release") return void this.lent.delete(message.target);
    if (message.kind !== "call")
      return this.waiting.get(message.id)?.[message.kind](decode(message.value, this.functions));
    const { id, target, args } = message;
    try {
      const value = await this.lent.get(target)?.(...(decode(args, this.functions) as unknown[]));
      this.send({ kind: "resolve", id, value: encode(value, this.functions) });
    } catch (error) {
      this.send({ kind: "reject", id, value: encode(error, this.functions) });
    }
  }

  /** The other process has gone: every call fails from now on. */
  close(failure: Error): void {
    this.failure = failure;
    for (const { reject } of this.waiting.values()) reject(failure);
  }
}
