// Builds a site with --edge and asks it as a visitor would.
import { startEdgeHost } from "./edge-hosts.ts";
import { makeSite } from "./site.ts";

export const KEY = "5e".repeat(32);

/** Runs `work` with this key in the environment, or with none. A build reads it as soon as it is called. */
export function withKey(key, work) {
  if (key) process.env.HTBAKE_EDGE_KEY = key;
  try {
    return work();
  } finally {
    delete process.env.HTBAKE_EDGE_KEY;
  }
}

/** Use it with `await using`. `get(path, init)` takes the visitor's `address` and the host's `key` in `init` too. */
export async function deploy(files, { key, target = "workers", ...options } = {}) {
  const site = makeSite(files);
  const result = await withKey(key, () => site.build({ target, edge: true, ...options }));
  if (!result.ok) throw new Error(result.diagnostics.map(({ message }) => message).join("\n"));
  const host = await startEdgeHost(target, site.out);
  const requestFor = (path, init) => new Request(`http://example.test${path}`, init);
  return {
    ...site,
    result,
    get: (path, init = {}) =>
      host(requestFor(path, init), { address: init.address, key: "key" in init ? init.key : key }),
    runsFunction: (path) => host.runsFunction(requestFor(path)),
    /** Every name and byte of the output. */
    everything: () => Object.entries(site.output("latin1")).flat().join("\n"),
  };
}
