// A build with an access log of ten million lines.
import { mkdirSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { coldBuild, once, report } from "./measure.ts";

const LINES = 10_000_000;
const LINES_PER_PART = 20_000;
const PAGES = 200;
const AGENT = "Mozilla/5.0 (X11; Linux x86_64; rv:140.0) Gecko/20100101 Firefox/140.0";
const RULES = `RewriteEngine On
RewriteRule ^item/(\\d+)$ https://shop.example/p/$1 [R=301,L]
RewriteCond %{QUERY_STRING} (?:^|&)id=(\\d+)
RewriteRule ^show$ /p%1.html? [R=301,L]
`;

/** The URL of each line, by its number. */
const TRAFFIC: Record<string, (line: number) => string> = {
  "2,000 URLs": (line) => (line % 3 ? `/p${line % PAGES}.html` : `/item/${line % 5400}`),
  "each query distinct": (line) => `/show?session=${line.toString(36)}&id=${line % PAGES}`,
  "each path distinct": (line) => `/item/${line}`,
};

/** Gzipped in parts, which keeps two gigabytes out of the scratch folder. */
async function writeLog(path: string, urlOf: (line: number) => string): Promise<void> {
  const writer = Bun.file(path).writer();
  for (let first = 0; first < LINES; first += LINES_PER_PART) {
    const lines = Array.from({ length: LINES_PER_PART }, (_, index) => {
      const request = `"GET ${urlOf(first + index)} HTTP/1.1" 200 ${index}`;
      return `203.0.113.${index % 256} - - [10/Oct/2025:13:55:36 +0000] ${request} "https://example.com/" "${AGENT}"\n`;
    });
    await writer.write(Bun.gzipSync(lines.join(""), { level: 1 }));
  }
  await writer.end();
}

export async function benchLogs(folder: string): Promise<void> {
  const site = join(folder, "site");
  mkdirSync(site);
  writeFileSync(join(site, ".htaccess"), RULES);
  for (let page = 0; page < PAGES; page++) writeFileSync(join(site, `p${page}.html`), `<p>Page ${page}</p>\n`);
  const build = coldBuild(site);
  for (const [index, [name, urlOf]] of Object.entries(TRAFFIC).entries()) {
    const log = join(folder, `access-${index}.log.gz`);
    await writeLog(log, urlOf);
    await build.prepare?.();
    const { seconds, processorSeconds, megabytes } = once({ ...build, command: [...build.command, "--log", log] });
    const detail = `${processorSeconds.toFixed(1)} s of processor time`;
    report(`Ten million log lines, ${name}`, `${seconds.toFixed(1)} s, ${Math.round(megabytes)} MB`, detail);
  }
}
