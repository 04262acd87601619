import { expect, test } from "bun:test";
import { SITE } from "../hosts/suite.ts";
import { makeSite } from "../support/site.ts";

test.each(["static", "netlify", "cloudflare", "workers", "vercel"])(
  "the same source gives the same bytes on %s",
  async (target) => {
    const files = { ...SITE, "now.shtml": '<!--#config timefmt="%s" --><!--#echo var="DATE_LOCAL" -->' };
    await using first = makeSite(files);
    await using second = makeSite(Object.fromEntries(Object.entries(files).reverse()));
    const args = ["build", "site", "--out", "out", "--target", target];
    await Promise.all([first, second].map((site) => site.run(args, { SOURCE_DATE_EPOCH: "1000000000" })));
    expect(second.output()).toEqual(first.output());
    expect(Object.values(first.output())).toContain("1000000000");
  },
);

test("and so does an edge function, with its encrypted files", async () => {
  const files = { ...SITE, "in/.htaccess": "Require ip 192.0.2.1", "in/a.txt": "guarded" };
  await using first = makeSite(files);
  await using second = makeSite(Object.fromEntries(Object.entries(files).reverse()));
  const env = { SOURCE_DATE_EPOCH: "1000000000", HTBAKE_EDGE_KEY: "ab".repeat(32) };
  const args = ["build", "site", "--out", "out", "--target", "cloudflare", "--edge"];
  const [{ stdout }] = await Promise.all([first, second].map((site) => site.run(args, env)));
  expect(stdout).toContain("encrypted file");
  expect(second.output("latin1")).toEqual(first.output("latin1"));
});

test("--mtime git dates each file by its last commit, and notices a new one", async () => {
  const page =
    '<!--#config timefmt="%s" --><!--#echo var="LAST_MODIFIED" --> <!--#flastmod virtual="/d/caf\u00e9.txt" -->';
  await using site = makeSite({ "a.shtml": page, "d/caf\u00e9.txt": "1" });
  const commit = (seconds) => {
    const date = `${seconds} +0000`;
    const git = Bun.$`git init -q && git add -A && git -c user.name=t -c user.email=t@example.org commit -qm change`;
    return git
      .cwd(site.folder)
      .env({ ...process.env, GIT_AUTHOR_DATE: date, GIT_COMMITTER_DATE: date })
      .quiet();
  };
  await commit(1_000_000_000);
  site.write({ "d/caf\u00e9.txt": "2" });
  await site.build({ mtime: "git" });
  expect(site.output()["a.shtml"]).toBe("1000000000 1000000000");
  await commit(1_100_000_000);
  await site.build({ mtime: "git" });
  expect(site.output()["a.shtml"]).toBe("1000000000 1100000000");

  await Bun.$`git clone -q --depth 1 file://${site.folder} shallow`.cwd(site.folder).quiet();
  const { diagnostics } = await site.build({ source: `${site.folder}/shallow/site`, mtime: "git", strict: true });
  expect(diagnostics).toMatchObject([{ severity: "error", message: expect.stringContaining("shallow") }]);
});

test("serve --built uses a built page only while it is the right answer", async () => {
  await using site = makeSite({
    "a.htm": "",
    ".htaccess": "AddHandler dice .htm",
    "_Kernel/handlers/dice.ts": "export default () => crypto.randomUUID();",
    "q.shtml": '<!--#echo var="QUERY_STRING" -->',
  });
  // A file from the very millisecond of the build counts as newer than it.
  await Bun.sleep(10);
  await site.build();
  const first = await site.serve({ built: site.out });
  expect(await (await first.get("/a.htm")).text()).toBe(site.output()["a.htm"]);
  expect(await (await first.get("/q.shtml?x")).text()).toBe("x");
  site.write({ ".htaccess": "AddHandler dice .htm\nRequire all denied" });
  expect((await (await site.serve({ built: site.out })).get("/a.htm")).status).toBe(403);
});
