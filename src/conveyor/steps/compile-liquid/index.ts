// Turns parsed Liquid into plain functions, since liquidjs runs each tag as a generator, which is slow. The common
// tags are compiled, over liquidjs's own context and filters, and the rest are left to it.
import type * as LiquidJs from "liquidjs";
import type { Hash, Template, Value } from "liquidjs";
import { type CompileBlock, liquid, type Render, type Scope } from "./library.ts";
import { compileLoop } from "./loop.ts";
import { compileArguments, compileValue } from "./values.ts";

/** A template as liquidjs takes one, whose `render` is an ordinary function. */
export interface Compiled extends Template {
  render: Render;
}

type FindPartial = (name: string) => Compiled[];

/** The parts of these tags that liquidjs keeps private. */
type OpenAssign = { key: string; value: Value };
type OpenPartial = { file: unknown; hash: Hash; with?: unknown; withVar?: unknown; forBinding?: unknown };

export function compileLiquid(templates: Template[], findPartial: FindPartial): Compiled[] {
  const compileBlock: CompileBlock = (tags) =>
    inSequence(
      tags,
      tags.map((tag) => compileTag(tag, compileBlock, findPartial) ?? interpreted(tag)),
    );
  const [first] = templates;
  return first ? [{ token: first.token, render: compileBlock(templates) }] : [];
}

function inSequence(tags: Template[], renders: Render[]): Render {
  return (context, emitter) => {
    let index = 0;
    try {
      for (; index < renders.length; index++) {
        (renders[index] as Render)(context, emitter);
        if (context.breakCalled || context.continueCalled) break;
      }
    } catch (error) {
      throw liquid.LiquidError.is(error) ? error : new liquid.RenderError(error as Error, tags[index] as Template);
    }
  };
}

function interpreted(tag: Template): Render {
  return (context, emitter) => {
    const html = liquid.toValueSync(tag.render(context, emitter));
    if (html) emitter.write(html);
  };
}

function compileTag(tag: Template, compileBlock: CompileBlock, findPartial: FindPartial): Render | undefined {
  if (liquid.TypeGuards.isHTMLToken(tag.token)) {
    const html = tag.token.getContent();
    return (_, emitter) => emitter.write(html);
  }
  if (tag instanceof liquid.Output) {
    const evaluate = compileValue(tag.value);
    return (context, emitter) => emitter.write(evaluate(context));
  }
  if (tag instanceof liquid.AssignTag) return compileAssign(tag as unknown as OpenAssign);
  if (tag instanceof liquid.IfTag || tag instanceof liquid.UnlessTag) return compileCondition(tag, compileBlock);
  if (tag instanceof liquid.ForTag) return compileLoop(tag, compileBlock);
  if (tag instanceof liquid.RenderTag || tag instanceof liquid.IncludeTag)
    return compilePartial(tag as unknown as OpenPartial, tag instanceof liquid.RenderTag, findPartial);
  return undefined;
}

function compileAssign({ key, value }: OpenAssign): Render {
  const evaluate = compileValue(value);
  return (context) => {
    (context.bottom() as Scope)[key] = evaluate(context);
  };
}

function compileCondition(tag: LiquidJs.IfTag | LiquidJs.UnlessTag, compileBlock: CompileBlock): Render {
  return tag.branches.reduceRight(
    (otherwise: Render, { value, templates }, index): Render => {
      const [evaluate, render] = [compileValue(value), compileBlock(templates)];
      const expected = index > 0 || tag instanceof liquid.IfTag;
      return (context, emitter) =>
        (liquid.isTruthy(evaluate(context), context) === expected ? render : otherwise)(context, emitter);
    },
    compileBlock(tag.elseTemplates ?? []),
  );
}

/** A partial that is isolated sees only its arguments. Only one with a fixed name and plain arguments is compiled. */
function compilePartial(tag: OpenPartial, isIsolated: boolean, findPartial: FindPartial): Render | undefined {
  const { file } = tag;
  if (typeof file !== "string" || file === "" || tag.with || tag.withVar || tag.forBinding) return undefined;
  const evaluateArguments = compileArguments(tag.hash);
  const render: Render = (context, emitter) => {
    context.renderLimit.check();
    findPartial(file)[0]?.render(context, emitter);
  };
  if (isIsolated)
    return (context, emitter) => {
      const inner = context.spawn();
      evaluateArguments(context, inner.bottom() as Scope);
      render(inner, emitter);
    };
  return (context, emitter) => {
    // The blocks of a layout are hidden from the partial.
    const [blocks, mode] = [context.getRegister("blocks"), context.getRegister("blockMode")];
    context.setRegister("blocks", {});
    context.setRegister("blockMode", undefined);
    context.push(evaluateArguments(context));
    render(context, emitter);
    context.pop();
    context.setRegister("blocks", blocks);
    context.setRegister("blockMode", mode);
  };
}
