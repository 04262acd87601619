// Compiles the tag `for`.
import type { Context, ForTag } from "liquidjs";
import { type CompileBlock, liquid, newScope, type Render, type Scope } from "./library.ts";
import { compileArguments, compileToken } from "./values.ts";

/** The value of `forloop`. liquidjs does not export its own, whose fields this one shares. */
class Loop extends liquid.Drop {
  i = 0;
  readonly length: number;
  readonly name: string;
  readonly parentloop: Loop | null;

  constructor(length: number, name: string, parentloop: Loop | null) {
    super();
    this.length = length;
    this.name = name;
    this.parentloop = parentloop;
  }

  index0(): number {
    return this.i;
  }
  index(): number {
    return this.i + 1;
  }
  rindex0(): number {
    return this.length - this.i - 1;
  }
  rindex(): number {
    return this.length - this.i;
  }
  first(): boolean {
    return this.i === 0;
  }
  last(): boolean {
    return this.i === this.length - 1;
  }
  override valueOf(): string {
    return JSON.stringify(this);
  }
}

function itemsOf(collection: unknown): unknown[] {
  const value = liquid.toValue(collection);
  if (Array.isArray(value)) return value;
  if (typeof value === "string") return value ? [value] : [];
  if (typeof value !== "object" || value === null) return [];
  return Symbol.iterator in value ? Array.from(value as Iterable<unknown>) : Object.entries(value);
}

function selectItems(items: unknown[], { offset, limit, reversed }: Scope): unknown[] {
  const rest = offset === undefined ? items : items.slice(Math.max(offset as number, 0));
  const count = Math.max(Number(limit) + Math.min(Number(offset) || 0, 0), 0);
  const taken = limit === undefined ? rest : rest.slice(0, count);
  return reversed === undefined ? taken : taken.toReversed();
}

export function compileLoop(tag: ForTag, compileBlock: CompileBlock): Render {
  const { variable, collection, hash } = tag;
  const evaluateCollection = compileToken(collection);
  const evaluateArguments = compileArguments(hash);
  const body = compileBlock(tag.templates);
  const otherwise = compileBlock(tag.elseTemplates);
  const name = `${variable}-${collection.getText()}`;
  // This register holds where the loop stopped, for `offset: continue`.
  const register = `continue-${name}`;
  const hasArguments = Object.keys(hash.hash).length > 0;
  const argumentsIn = (context: Context): Scope => {
    context.push(Object.assign(newScope(), { continue: context.getRegister(register, {}) }));
    const values = evaluateArguments(context);
    context.pop();
    return values;
  };

  return (context, emitter) => {
    const all = itemsOf(evaluateCollection(context));
    const values = hasArguments ? argumentsIn(context) : undefined;
    const items = values ? selectItems(all, values) : all;
    context.setRegister(register, ((values?.offset as number) || 0) + items.length);
    if (items.length === 0) return otherwise(context, emitter);

    const loops = context.getRegister<Loop[]>("forloops", []);
    const loop = new Loop(items.length, name, loops.at(-1) ?? null);
    const scope = newScope();
    scope.forloop = loop;
    context.push(scope);
    loops.push(loop);
    for (; loop.i < items.length; loop.i++) {
      scope[variable] = items[loop.i];
      context.continueCalled = false;
      context.renderLimit.check();
      body(context, emitter);
      if (context.breakCalled) break;
    }
    context.continueCalled = context.breakCalled = false;
    loops.pop();
    context.pop();
  };
}
