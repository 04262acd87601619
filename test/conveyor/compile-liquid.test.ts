import { expect, test } from "bun:test";
import fc from "fast-check";
import { compileLiquid } from "../../src/conveyor/steps/compile-liquid/index.ts";
import { setUpDates } from "../../src/conveyor/steps/date-filters.ts";

// The compiler requires the library, and an import could give another copy of its classes.
const { Liquid } = require("liquidjs");

const VALUES = { list: [3, 1, 2], map: { a: 1, b: [] }, word: "a<b", none: null, no: false, blank_text: "", n: 2 };
const PARTIALS = {
  part: "{{ x }}{{ n }}{{ flag }}{{ part }}{{ forloop.index }}{% assign y = 7 %}{% block b %}B{% endblock %}",
  stop: "a{% break %}b",
};
const LOOP_VALUES = "index index0 rindex rindex0 first last length name parentloop.index".split(" ");
const name = fc.constantFrom(...Object.keys(VALUES), "x", "y", "missing", "constructor", "(1..n)", "empty", "-1");
const value = fc.oneof(
  name,
  fc.constantFrom("forloop", ...LOOP_VALUES.map((field) => `forloop.${field}`)),
  fc.constantFrom("list | sort | reverse", "word | upcase", "word | raw", "x[0]", "list.size", "word | url_decode"),
  fc.constantFrom(
    "map.b.size",
    "map['a']",
    "list[-1]",
    "word | append: n",
    "word | replace: 'a', x",
    "no | default: 1, allow_false: true",
  ),
);
const condition = fc.oneof(name, fc.constantFrom("x == 1", "x > 1 and n", "forloop.last", "list contains x"));
const loopArguments = fc.subarray(["reversed", "limit: 2", "limit: x", "offset: 1", "offset: -1", "offset: continue"]);

const { block } = fc.letrec((tie) => ({
  block: fc.array(tie("tag"), { maxLength: 3 }).map((tags) => tags.join("")),
  tag: fc.oneof(
    { maxDepth: 3 },
    value.map((text) => `{{ ${text} }}`),
    fc.constantFrom(
      " text\n",
      "{{- x -}}",
      "{% break %}",
      "{% continue %}",
      "{% cycle 1, 2 %}",
      "{% increment n %}",
      "{% comment %}{{ x }}{% endcomment %}",
      "{% raw %}{{ x }}{% endraw %}",
      '\n{{ "%" | url_decode }}',
      '{% include "part" %}',
      '{% include "part", x: n, flag %}',
      '{% include "part" with word %}',
      '{% render "part", x: list.first, n: 5 %}',
      '{% render "part" for list as x %}',
      '{% render "stop" %}{% include "stop" %}',
    ),
    value.map((text) => `{% assign y = ${text} %}`),
    fc
      .tuple(fc.constantFrom("if", "unless"), condition, condition, tie("block"), tie("block"), tie("block"))
      .map(
        ([tag, a, b, one, two, rest]) =>
          `{% ${tag} ${a} %}${one}{% elsif ${b} %}${two}{% else %}${rest}{% end${tag} %}`,
      ),
    fc
      .tuple(fc.oneof(name, fc.constant("list")), loopArguments, tie("block"), tie("block"))
      .map(
        ([list, more, body, rest]) => `{% for x in ${list} ${more.join(" ")} %}${body}{% else %}${rest}{% endfor %}`,
      ),
    tie("block").map((body) => `{% for x in list %}{{ x }}${body}{% endfor %}`),
    tie("block").map((body) => `{% capture y %}${body}{% endcapture %}{{ y }}`),
  ),
}));

test("a compiled template prints and fails as it does in liquidjs", () => {
  const liquid = new Liquid({ outputEscape: "escape", templates: PARTIALS });
  const compile = (templates) => compileLiquid(templates, (name) => compile(liquid.parseFileSync(name)));
  const outcomeOf = (templates) => {
    try {
      return liquid.renderSync(templates, structuredClone(VALUES));
    } catch (error) {
      return { message: error.message, at: error.token.getPosition() };
    }
  };
  const property = fc.property(block, (source) => {
    const templates = liquid.parse(source);
    expect(outcomeOf(compile(templates))).toEqual(outcomeOf(templates));
  });
  fc.assert(property, { seed: 1, numRuns: 2000 });
});

test("the date filter prints common formats as liquidjs does", () => {
  const plain = new Liquid({ timezoneOffset: 0, locale: "en-US" });
  const own = new Liquid({ locale: "en-US" });
  setUpDates(own, require("liquidjs"), Date.now);
  const conversion = fc.tuple(fc.constantFrom("%", "%-", " é%"), fc.constantFrom(..."aAbBFTdeHIjmMSyY"));
  const format = fc.array(conversion, { minLength: 1, maxLength: 3 }).map((parts) => parts.flat().join(""));
  const date = fc.date({ min: new Date("0900-01-01"), max: new Date("2400-01-01"), noInvalidDate: true });
  const property = fc.property(date, format, (date, format) => {
    const printWith = (liquid) => liquid.parseAndRenderSync("{{ date | date: format }}", { date, format });
    expect(printWith(own)).toBe(printWith(plain));
  });
  fc.assert(property, { seed: 1, numRuns: 1000 });
});
