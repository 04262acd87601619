import { expect, test } from "bun:test";
import { makeSite } from "../../support/site.ts";

const PAGE = '<!--#config timefmt="%s" --><!--#echo var="LAST_MODIFIED" -->';

function git(folder, seconds, script) {
  const env = { ...process.env };
  for (const role of ["AUTHOR", "COMMITTER"]) {
    env[`GIT_${role}_NAME`] = "t";
    env[`GIT_${role}_EMAIL`] = "t@example.org";
    env[`GIT_${role}_DATE`] = `${seconds} +0000`;
  }
  return Bun.$`sh -ec ${script}`.cwd(folder).env(env).quiet();
}

test("an edit made in a merge dates its file, and no other", async () => {
  await using site = makeSite({ "a.shtml": PAGE, "b.shtml": PAGE, "c.shtml": PAGE });
  await git(site.folder, 1e9, "git init -qb main; git config log.showRoot false; git add -A; git commit -m first");
  await git(site.folder, 1.1e9, "git checkout -b side; echo >> site/b.shtml; git commit -am side");
  await git(site.folder, 1.2e9, "git checkout main; echo > site/d.txt; git add -A; git commit -m main");
  await git(site.folder, 1.3e9, "git merge --no-commit side; echo >> site/a.shtml; git commit -am merge");
  await site.build({ mtime: "git" });
  expect(site.output()).toMatchObject({
    "a.shtml": "1300000000\n",
    "b.shtml": "1100000000\n",
    "c.shtml": "1000000000",
  });
});

test("a submodule's files are dated by its own history", async () => {
  await using site = makeSite({ "a.shtml": PAGE, "part/b.shtml": PAGE });
  await git(`${site.source}/part`, 1e9, "git init -q; git add -A; git commit -m inner");
  await git(site.folder, 1.1e9, "git init -q; git add -A; git commit -m outer");
  await site.build({ mtime: "git" });
  expect(site.output()).toMatchObject({ "a.shtml": "1100000000", "part/b.shtml": "1000000000" });
});
