// Runs in Node: loads a Worker, asks it, and prints the processor time of each part in milliseconds.
import { pathToFileURL } from "node:url";

const [file, folders, requests] = process.argv.slice(2);
const PATHS = ["", "1.2/", "terms/name"];
const TYPES = ["text/turtle", "text/html,*/*;q=0.8", "application/ld+json", "*/*"];

function clock() {
  const { user, system } = process.cpuUsage();
  return (user + system) / 1000;
}

async function timeRequest(worker, n) {
  const url = `https://example.test/p${(n * 7919) % Number(folders)}/${PATHS[n % PATHS.length]}`;
  const request = new Request(url, { headers: { accept: TYPES[n % TYPES.length] } });
  const started = clock();
  const { status } = await worker.fetch(request, {});
  if (status !== 302 && status !== 303) throw new Error(`${url} gave ${status}`);
  return clock() - started;
}

async function medianOfRound(worker) {
  const times = [];
  for (let n = 1; n <= Number(requests); n++) times.push(await timeRequest(worker, n));
  return times.sort((a, b) => a - b)[times.length >> 1];
}

// Node loads these classes from JavaScript on first use, while a host has them built in.
await new Response(new Uint8Array(1), { headers: new Request("https://example.test/").headers }).arrayBuffer();

const started = clock();
const { default: worker } = await import(pathToFileURL(file));
const start = clock() - started;
const first = await timeRequest(worker, 0);
console.log(JSON.stringify({ start, first, unseen: await medianOfRound(worker), seen: await medianOfRound(worker) }));
