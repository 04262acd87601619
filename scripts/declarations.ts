// Cuts tsc's declarations down to what the library's exports lead to. The rest needs Bun's types, which users lack.
import { existsSync, readFileSync } from "node:fs";
import { posix } from "node:path";

/** One top-level statement, with its comment. */
interface Statement {
  name: string;
  text: string;
  /** Where the name comes from, if this imports it or exports it again. */
  from?: { path: string; name: string } | undefined;
}

// tsc starts each statement at the margin and indents what is inside it.
const STATEMENT = /^(?:\/\*\*[\s\S]*?\*\/\n)?([a-z].*\n(?:[ }].*\n|\n)*)/gm;
const NAME_LIST = /^(import|export) (?:type )?\{(.*)\}(?: from "(.*?)(?:\.d)?(\.ts)?")?;/;
const DECLARED = /^(?:export )?(?:declare )?(?:abstract )?(?:interface|type|class|function|const) ([\w$]+)/;

function statementsOf(source: string): Statement[] {
  return [...source.matchAll(STATEMENT)].flatMap(([text, code = ""]): Statement[] => {
    const [, verb, names, path = "", isLocal] = NAME_LIST.exec(code) ?? [];
    if (!names) return [{ name: DECLARED.exec(code)?.[1] ?? "", text }];
    return names.split(",").map((item) => {
      const [original = "", name = original] = item
        .trim()
        .replace(/^type /, "")
        .split(" as ");
      const isType = item.trim().startsWith("type ") || code.startsWith(`${verb} type`);
      const clause = `${isType ? "type " : ""}{ ${original}${name === original ? "" : ` as ${name}`} }`;
      const from = isLocal ? { path, name: original } : undefined;
      const origin = path && ` from "${path}${isLocal ? ".js" : ""}"`;
      return { name, text: `${verb} ${clause}${origin};\n`, from };
    });
  });
}

/** The text of each declaration file that `index.d.ts` needs, by path. Each is read from the first folder that has it. */
export function publicDeclarations(folders: string[]): Map<string, string> {
  const modules = new Map<string, Statement[]>();
  const kept = new Set<Statement>();

  function load(module: string): Statement[] {
    const file = folders.map((folder) => `${folder}/${module}.d.ts`).find(existsSync) ?? module;
    return modules.getOrInsertComputed(module, () => statementsOf(readFileSync(file, "utf8")));
  }

  function keep(module: string, isWanted: (statement: Statement) => boolean): void {
    for (const statement of load(module).filter(isWanted)) {
      if (kept.has(statement)) continue;
      kept.add(statement);
      const { from, text } = statement;
      const words = new Set(text.replace(/\/\*[\s\S]*?\*\/|"[^"]*"|[\w$]+\??[:(]|private .*/g, " ").match(/[\w$]+/g));
      if (from) keep(posix.join(posix.dirname(module), from.path), ({ name }) => name === from.name);
      else keep(module, ({ name }) => words.has(name));
    }
  }

  keep("index", ({ text }) => /^export /m.test(text));
  return new Map(
    [...modules].map(([module, statements]) => {
      const texts = statements.filter((statement) => kept.has(statement)).map(({ text }) => text);
      return [`${module}.d.ts`, `${texts.join("")}export {};\n`];
    }),
  );
}
