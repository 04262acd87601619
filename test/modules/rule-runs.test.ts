import { expect, test } from "bun:test";
import { makeSite } from "../support/site.ts";

const FORMS = [
  (n) => `^id=${n}$`,
  (n) => `(^|&)id=${n}(&|$)`,
  (n) => `^ID=${n}x [NC]`,
  (n) => `=page=${n}`,
  (n) => `^(?:a=${n}|b=${n})$`,
  (n) => `^k${n}=1?2$`,
  (n) => `^c=${n}$ [OR]\nRewriteCond %{QUERY_STRING} ^d=${n}$`,
  (n) => `e=${n}$\nRewriteCond %{QUERY_STRING} ^also`,
];

test("a long list of rules by query answers as it does when no two neighbours are alike", async () => {
  const rules = FORMS.flatMap((form) => [1, 12, 2].map((n) => `RewriteCond %{QUERY_STRING} ${form(n)}`)).map(
    (condition, n) => `${condition}\nRewriteRule ^s(.*)$ /to${n}? [R=301,L]\n`,
  );
  const last = "RewriteRule ^ /last? [R=302,L]";
  await using together = makeSite({ ".htaccess": `RewriteEngine On\n${rules.join("")}${last}` });
  await using apart = makeSite({ ".htaccess": `RewriteEngine On\n${rules.join("RewriteRule ^never$ -\n")}${last}` });
  const queries = [1, 12, 2, 3].flatMap((n) =>
    `id=# z&id=# Id=#X page=# b=# k#=2 d=# e=# also&e=#`.replaceAll("#", n).split(" "),
  );
  const urls = ["/show", "/other?id=1", "/s", ...queries.map((query) => `/show?${query}`)];
  const answersOf = async (site) => {
    const server = await site.serve();
    return Promise.all(urls.map(async (url) => new URL((await server.get(url)).headers.get("Location")).pathname));
  };
  const answers = await answersOf(together);
  expect(answers).toEqual(await answersOf(apart));
  expect(new Set(answers).size).toBe(rules.length + 1);
});
