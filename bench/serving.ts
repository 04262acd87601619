import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { startApache } from "../test/conformance/apache.ts";
import { makeFileSite, PAGES } from "./builds.ts";
import { HTBAKE, median, need, report } from "./measure.ts";
import { makeSite } from "./sites.ts";

interface Server extends Disposable {
  origin: string;
  /** Resident memory, now ("VmRSS") or at its peak ("VmHWM"). */
  megabytes(field: "VmRSS" | "VmHWM"): number;
}

async function startHtbake(site: string): Promise<Server> {
  const child = Bun.spawn([HTBAKE, "serve", site, "--port", "0", "--no-reload"], { stderr: "ignore" });
  const { value } = await child.stdout.getReader().read();
  return {
    origin: /http:\/\/127\.0\.0\.1:\d+/.exec(new TextDecoder().decode(value))?.[0] as string,
    megabytes: (field) =>
      Number(new RegExp(`${field}:\\s*(\\d+)`).exec(readFileSync(`/proc/${child.pid}/status`, "utf8"))?.[1]) / 1000,
    [Symbol.dispose]: () => child.kill(),
  };
}

async function load(url: string, seconds: number, script?: string): Promise<{ rate: number; hasErrors: boolean }> {
  const flags = ["-t1", "-c32", `-d${seconds}s`, ...(script ? ["-s", script] : [])];
  const text = await Bun.spawn([need("wrk", "wrk"), ...flags, url]).stdout.text();
  return { rate: Number(/Requests\/sec:\s*([\d.]+)/.exec(text)?.[1]), hasErrors: /Non-2xx|Socket errors/.test(text) };
}

/** A script for wrk that goes through all the pages. */
function writeTour(folder: string): string {
  const script = join(folder, "tour.lua");
  const lua = `local n = 0
request = function()
  n = (n + 7919) % ${PAGES}
  return wrk.format("GET", string.format("/s%d/p%d.shtml", math.floor(n / 100), n))
end`;
  writeFileSync(script, lua);
  return script;
}

const rounded = (rate: number): string => (Math.round(rate / 100) * 100).toLocaleString("en-US");

export async function benchServe(folder: string): Promise<void> {
  need("apache2", "apache2-bin");
  const root = makeSite("ssi", PAGES, join(folder, "ssi"));
  const config = join(folder, "keep-alive.conf");
  writeFileSync(config, "MaxKeepAliveRequests 0\n");
  await using apache = await startApache({ root, outside: folder, config }, []);
  using htbake = await startHtbake(root);
  const loads = [
    ["one SSI page", "/s0/p0.shtml"],
    ["one static file", "/parts/menu.html"],
    [`${PAGES.toLocaleString("en-US")} SSI pages in turn`, "/", writeTour(folder)],
  ];
  for (const [name, path, script] of loads) {
    const rates: number[][] = [[], []];
    for (let round = 0; round < 3; round++) {
      for (const [side, origin] of [htbake.origin, `http://127.0.0.1:${apache.port}`].entries()) {
        rates[side]?.push((await load(origin + path, 3, script)).rate);
      }
    }
    const [own = 0, peer = 0] = rates.map(median);
    report(
      `\`serve\`, ${name}`,
      `${(own / peer).toFixed(1)}× Apache`,
      `${rounded(own)} against ${rounded(peer)} requests a second`,
    );
  }
}

export async function benchSoak(folder: string): Promise<void> {
  using server = await startHtbake(makeSite("ssi", PAGES, join(folder, "ssi")));
  const tour = writeTour(folder);
  const sizes: number[] = [];
  let hasErrors = false;
  for (let part = 0; part < 4; part++) {
    hasErrors ||= (await load(server.origin, 15, tour)).hasErrors;
    sizes.push(Math.round(server.megabytes("VmRSS")));
  }
  report("`serve`, a minute of load", hasErrors ? "errors" : "no errors", `${sizes.join(", ")} MB after each 15 s`);
}

export async function benchServeLargeFile(folder: string): Promise<void> {
  using server = await startHtbake(makeFileSite(join(folder, "large"), 2e9));
  await fetch(`${server.origin}/missing`);
  const before = server.megabytes("VmHWM");
  let received = 0;
  for await (const chunk of (await fetch(`${server.origin}/file.bin`)).body ?? []) received += chunk.length;
  if (received !== 2e9) throw new Error(`only ${received} bytes arrived`);
  const peak = server.megabytes("VmHWM");
  report("A 2 GB file, served", `${Math.round(peak - before)} MB more`, `${Math.round(peak)} MB in all`);
}
