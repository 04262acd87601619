import { describe, expect, test } from "bun:test";
import fc from "fast-check";
import { Liquid } from "liquidjs";
import { firstBadJsonLine, parseToml } from "../../src/conveyor/steps/data-formats.ts";
import { formatDate, parseDate } from "../../src/conveyor/steps/dates.ts";
import { makeSite } from "../support/site.ts";

const MARKDOWN = { ".htaccess": "AddHandler markdown .md\nAddHandler layout .md" };
const matter = (...lines) => `---\n${lines.join("\n")}\n---\n`;

/** Each row is a piece of a layout and what it prints. */
async function expectPrinted(rows, files, env) {
  await using site = makeSite({ ...MARKDOWN, "_layout.html": rows.map(([code]) => code).join("¦"), ...files });
  const { status, stderr } = await site.run(["build", "site", "--out", "out"], env);
  expect(status, stderr).toBe(0);
  const printed = site.output()["a.html"].split("¦");
  expect(rows.map(([code], index) => [code, printed[index]])).toEqual(rows);
}

describe("a date", () => {
  const EVERY_FIELD = "%a %-d%q %B %Y %j %H:%M:%S.%L %I%p %T %s %z %Z %% %c";
  const inUtc = new Liquid({ timezoneOffset: 0 });

  test.each(["UTC", "Asia/Tokyo", "America/New_York"])("prints as written on a machine in %s", (TZ) =>
    expectPrinted(
      [
        ["{{ late | date_to_xmlschema }}", "2024-05-01T23:30:00-07:00"],
        ["{{ late | date_to_rfc822 }}", "Wed, 01 May 2024 23:30:00 -0700"],
        ["{{ late | date_to_string }}", "01 May 2024"],
        ['{{ late | date_to_long_string: "ordinal", "US" }}', "May 1st, 2024"],
        ['{{ late | date: "%F %R %z", "Asia/Kolkata" }}', "2024-05-02 12:00 +0530"],
        ['{{ late | date: "%F %R", 0 }}', "2024-05-02 06:30"],
        ['{{ "2024-5-9 8:00" | date_to_xmlschema }}', "2024-05-09T08:00:00+00:00"],
        ['{{ "May 1, 2024" | date_to_xmlschema }}', "2024-05-01T00:00:00+00:00"],
        ['{{ "Wed, 01 May 2024 23:30:00 +0900" | date_to_xmlschema }}', "2024-05-01T23:30:00+09:00"],
        ['{{ "2024-03-10 02:30" | date: "%F %T" }}', "2024-03-10 02:30:00"],
        ['{{ site.times.at | date: "%F %R %z" }}', "2024-05-01 23:30 -0700"],
        ['{{ "now" | date_to_xmlschema }} {{ "today" | date_to_string }}', "1970-01-02T00:00:00+00:00 02 Jan 1970"],
        ['{{ "soon" | date: "%Y" }}{{ nothing | date: "%Y" }}', "soon"],
        [
          `{{ 1714600000 | date: "${EVERY_FIELD}" }}`,
          inUtc.parseAndRenderSync(`{{ 1714600000 | date: "${EVERY_FIELD}" }}`),
        ],
      ],
      {
        "a.md": matter("late: 2024-05-01T23:30:00-07:00"),
        "_Kernel/data/times.toml": "at = 2024-05-01T23:30:00-07:00",
      },
      { TZ, SOURCE_DATE_EPOCH: "86400" },
    ),
  );

  test("sorts and compares by time", () =>
    expectPrinted(
      [
        ['{{ "p/*.md" | pages | sort: "date" | map: "n" | join }}', "1 2 3 4 none"],
        ['{{ "/p/*.md" | pages | where_exp: "p", "p.date < \'2024-6-1\'" | map: "n" | join }}', "1"],
        ['{{ "b 10,b 9,a" | split: "," | sort | join: "," }}', "a,b 10,b 9"],
      ],
      {
        "a.md": "",
        "p/.htaccess": "AddHandler markdown .md",
        "p/a.md": matter("n: none"),
        "p/b.md": "+++\nn = 4\ndate = 2024-10-01T23:00:00-07:00\n+++\n",
        "p/c.md": matter("n: 3", "date: 2024-10-02T01:00:00Z"),
        "p/d.md": matter("n: 2", "date: 1 July 2024"),
        "p/e.md": matter("n: 1", "date: 2024-5-9"),
      },
    ));

  test("is read back as it was written", () => {
    const dates = fc.record({
      time: fc.integer({ min: -2e9, max: 2e9 }).map((seconds) => seconds * 1000),
      offset: fc.integer({ min: -720, max: 840 }),
    });
    const isKept = (date) => {
      expect(parseDate(formatDate(date))).toEqual({ ...date });
      const { a, b } = parseToml(`# it's\na = ${formatDate(date)}\nb = "${formatDate(date)}"`);
      expect([parseDate(a), b]).toEqual([{ ...date }, formatDate(date)]);
    };
    fc.assert(fc.property(dates, isKept), { seed: 1 });
  });
});

test("a value is escaped exactly once", () =>
  expectPrinted(
    [
      ["{{ t | xml_escape }} {{ t | escape_once }} {{ t | escape }}", "A &amp; B A &amp; B A &amp; B"],
      ["{% capture c %}<b>{{ t }}</b>{% endcapture %}{{ c }}{{ c | raw }}", "<b>A &amp; B</b><b>A &amp; B</b>"],
      ["{{ c | escape }}", "&lt;b&gt;A &amp;amp; B&lt;/b&gt;"],
      [
        '{% capture q %}"{{ t }}"{% endcapture %}{{ q }} {{ q | escape }}',
        "&quot;A &amp; B&quot; &quot;A &amp; B&quot;",
      ],
      ["{% assign e = t | escape %}{{ e }} {{ e | upcase }} {{ e | truncate: 4, '' }}", "A &amp; B A &amp; B A &amp; "],
      ["{{ c | append: bad }}", "<b>A &amp; B</b>&lt;i&gt;"],
      ["{{ bad | append: c }}", "&lt;i&gt;<b>A &amp; B</b>"],
      ['{{ "<hr>" | append: c | raw }}', "<hr><b>A &amp; B</b>"],
      ['{{ bad | split: "," | push: c | join: "&" }}', "&lt;i&gt;&amp;<b>A &amp; B</b>"],
      ['{{ c | replace: "A", bad | strip }}', "<b>&lt;i&gt; &amp; B</b>"],
      ["{{ c | default: 1 }}{{ nothing | default: c }}", "<b>A &amp; B</b><b>A &amp; B</b>"],
      ["{{ lines | newline_to_br }}", "&lt;<br />\n&gt;"],
      ["{{ content | strip_html | strip | truncatewords: 9 }}", "x &amp; &lt;y&gt; &#39;z&#39;"],
      ['{{ c | split: " &amp; " | first }}', "<b>A"],
      ['{% render "show", v: c %}{% render "show", v: t %}', "<b>A &amp; B</b>A &amp; B"],
      ['{% if c == "<b>A &amp; B</b>" and c != blank and c contains "A" %}{{ c.size }}{% endif %}', "16"],
      ["{% capture s %} {% endcapture %}{% if s == blank %}blank{% endif %}", "blank"],
    ],
    {
      "a.md": `${matter("t: A & B", "bad: <i>", 'lines: "<\\n>"')}x & \\<y> 'z'`,
      "_show.html": "{{ v }}",
    },
  ));

describe("data files", () => {
  const DATA = {
    ...MARKDOWN,
    "_Kernel/data/site.yaml": "title: Tea & cake",
    "_Kernel/data/menu.json": '[{ "name": "Café" }]',
    "_Kernel/data/team/lead.toml": 'role = "editor"',
    "_layout.html": "{{ site.title }}",
    "_menu.html": '{{ site.menu[0].name }} {% render "role" %}',
    "_role.html": "{{ site.team.lead.role }}",
    "a.md": "",
    "b.md": matter("layout: menu"),
    "c.md": matter("site: { title: Own }"),
  };

  test("are `site`, unless the page has its own", async () => {
    await using site = makeSite({ ...DATA, "_Kernel/data/unused.json": "{" });
    expect((await site.build()).diagnostics).toEqual([]);
    expect(site.output()).toMatchObject({ "a.html": "Tea &amp; cake", "b.html": "Café editor", "c.html": "Own" });
  });

  test("are followed by a rebuild and by the server", async () => {
    await using site = makeSite(DATA);
    const server = await site.serve();
    await site.build();
    await server.get("/b.html");
    site.write({ "_Kernel/data/team/lead.toml": 'role = "chief editor"' });
    await site.build();
    expect(site.output()["b.html"]).toBe("Café chief editor");
    expect(await (await server.get("/b.html")).text()).toBe("Café chief editor");
  });

  test.each([
    ["site.yaml", "title: a\nb: c: d\n", 2],
    ["menu.json", '[\n{ "a": 1 },\n{ "a": }\n]', 3],
    ["team/lead.toml", "a = 1\nb =\n", 2],
  ])("name the line of a mistake in %s", async (name, text, line) => {
    await using site = makeSite({ ...DATA, [`_Kernel/data/${name}`]: text });
    expect((await site.build()).diagnostics).toMatchObject([{ severity: "error", file: `_Kernel/data/${name}`, line }]);
  });

  test("of JSON are followed up to the mistake", () => {
    const isFound = (value) => {
      const json = JSON.stringify(value, null, 1);
      expect(firstBadJsonLine(`[${json},\n?,\n1]`)).toBe(json.split("\n").length);
    };
    fc.assert(fc.property(fc.jsonValue(), isFound), { seed: 1 });
  });
});

describe("absolute_url", () => {
  const LINKS = {
    ...MARKDOWN,
    "d/a.md": "",
    "_layout.html": `<a href="{{ url | absolute_url }}">{{ "b.png" | absolute_url }} {{ "https://example.org/" | absolute_url }}`,
  };

  test("adds the origin and the base once", async () => {
    await using site = makeSite(LINKS);
    expect((await site.build({ origin: "https://example.com", base: "/repo/" })).diagnostics).toEqual([]);
    expect(site.output()["d/a.html"]).toBe(
      '<a href="https://example.com/repo/d/a.html">https://example.com/repo/d/b.png https://example.org/',
    );
  });

  test("asks for an origin where none is known", async () => {
    await using site = makeSite({ ...LINKS, "d/b.md": "" });
    expect((await site.build()).diagnostics).toMatchObject([
      { severity: "warning", hint: expect.stringContaining("--origin") },
    ]);
  });
});

test("block.super is not escaped again, in a block or in a partial of one", async () => {
  await using site = makeSite({
    ".htaccess": "AddHandler layout .html",
    "_includes/base.html": "{% block a %}<b>{{ title }}</b>{% endblock %}",
    "_includes/part.html": "{{ block.super }}",
    "_layout.html":
      '{% layout "base" %}{% block a %}{{ block.super }}{{ block.super | raw }}{% include "part" %}{% endblock %}',
    "a.html": "---\ntitle: a<b\n---\n",
  });
  await site.build();
  expect(site.output()["a.html"]).toBe("<b>a&lt;b</b>".repeat(3));
});
