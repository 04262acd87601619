// On Vercel the function asks the deployment itself for files. The visitor must have no say in where that goes.
import { expect, test } from "bun:test";
import { startEdgeHost } from "../support/edge-hosts.ts";
import { makeSite } from "../support/site.ts";

const PRODUCTION = { VERCEL_ENV: "production", VERCEL_PROJECT_PRODUCTION_URL: "site.invalid" };
const SITE = {
  ".htaccess": "Redirect gone /old\nErrorDocument 410 /gone.html\nHeader always set X-Middleware-Rewrite /other.html",
  "gone.html": "gone",
};

async function ask(variables, host, headers = {}) {
  await using site = makeSite(SITE);
  expect((await site.build({ target: "vercel", edge: true })).ok).toBe(true);
  const asked = [];
  const answer = await startEdgeHost("vercel", site.out, { variables, onFetch: (request) => asked.push(request) });
  const response = await answer(new Request(`https://${host}/old`, { headers }));
  expect([response.status, await response.text()]).toEqual([410, "gone"]);
  expect(asked).toHaveLength(1);
  return asked[0];
}

test.each([
  [{}, "other.invalid", "deployment.invalid"],
  [{}, "localhost:1", "deployment.invalid"],
  [{ VERCEL_BRANCH_URL: "branch.invalid" }, "branch.invalid", "branch.invalid"],
  [PRODUCTION, "other.invalid", "site.invalid"],
  [{ ...PRODUCTION, VERCEL_AUTOMATION_BYPASS_SECRET: "open" }, "site.invalid", "deployment.invalid"],
])("with %j, a request to %s gets its file from %s", async (variables, host, expected) => {
  expect((await ask(variables, host)).url).toBe(`https://${expected}/gone.html`);
});

test("only what opens a protected deployment goes with the request", async () => {
  const sent = {
    cookie: "a=1; _vercel_jwt=token; b=2",
    "x-vercel-protection-bypass": "open",
    authorization: "Basic x",
  };
  const { headers } = await ask({}, "deployment.invalid", sent);
  expect(Object.keys(sent).map((name) => headers.get(name))).toEqual(["_vercel_jwt=token", "open", null]);
});
