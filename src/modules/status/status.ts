import { loadavg } from "node:os";
import { switchesOf } from "../../config/directive.ts";
import { defineSlot } from "../../config/settings.ts";
import { SERVER_SOFTWARE } from "../../engine/cgi-variables.ts";
import type { Module } from "../../engine/module.ts";
import type { ServerRequest } from "../../engine/request.ts";
import { targetOf } from "../../syntax/http/url.ts";
import type { Bytes } from "../../syntax/text/bytes.ts";
import { formatTime } from "../../syntax/text/time.ts";
import { type Metrics, metricsOf } from "./metrics.ts";
import { page, table, whileLive } from "./page.ts";

const slot = defineSlot<{ isExtended?: boolean }>(() => ({}));
const toggle = switchesOf<"isExtended">(slot, "server");

const DEFAULT_REFRESH = 10;
const TIME_FORMAT = "%A, %d-%b-%Y %H:%M:%S %Z";

/** The name that monitoring tools know from Apache, the label for people, and the value. */
type Reading = [key: string, label: string, value: Bytes | number];

function ratio(amount: number, per: number): number {
  return per > 0 ? Number((amount / per).toFixed(4)) : 0;
}

function totals({ requests, bytes, cpuBefore }: Metrics, seconds: number): Reading[] {
  const { user, system } = process.cpuUsage(cpuBefore);
  return [
    ["Total Accesses", "Requests answered", requests],
    ["Total kBytes", "Kilobytes sent", Math.floor(bytes / 1024)],
    ["CPUUser", "CPU seconds, user", ratio(user, 1e6)],
    ["CPUSystem", "CPU seconds, system", ratio(system, 1e6)],
    ["CPULoad", "CPU load, percent", ratio((user + system) / 1e4, seconds)],
    ["Uptime", "Seconds counted", Math.floor(seconds)],
    ["ReqPerSec", "Requests a second", ratio(requests, seconds)],
    ["BytesPerSec", "Bytes a second", ratio(bytes, seconds)],
    ["BytesPerReq", "Bytes a request", ratio(bytes, requests)],
  ];
}

function readingsOf(metrics: Metrics, now: number, isExtended: boolean): Reading[] {
  const seconds = (now - metrics.startedAt) / 1000;
  const loads = loadavg();
  return [
    ["ServerVersion", "Server version", SERVER_SOFTWARE],
    ["CurrentTime", "Current time", formatTime(TIME_FORMAT, now, "local")],
    ["RestartTime", "Started", formatTime(TIME_FORMAT, metrics.startedAt, "local")],
    ["ParentServerConfigGeneration", "Readings of the configuration", metrics.generation],
    ["ServerUptimeSeconds", "Uptime in seconds", Math.floor(seconds)],
    ...[1, 5, 15].map(
      (minutes, at): Reading => [`Load${minutes}`, `Load over ${minutes} min`, (loads[at] ?? 0).toFixed(2)],
    ),
    ...(isExtended ? totals(metrics, seconds) : []),
    ["MemoryKBytes", "Kilobytes of memory", Math.round(process.memoryUsage.rss() / 1024)],
    ["BusyWorkers", "Requests in flight", metrics.inFlight.size],
    // One event loop takes every request, so there is always room for another.
    ["IdleWorkers", "Idle workers", 1],
    ["Scoreboard", "Scoreboard", `${"W".repeat(metrics.inFlight.size)}_`],
  ];
}

function renderStatus(req: ServerRequest, words: URLSearchParams): Bytes {
  const { metrics } = req.site.keep(metricsOf);
  const { isExtended = true } = req.settings.get(slot);
  const { host } = req.visit.origin();
  const now = Date.now();
  const readings = readingsOf(metrics, now, isExtended);
  const refresh = words.get("refresh");
  if (refresh !== null) req.headers.set("Refresh", /^[1-9]\d{0,8}/.exec(refresh)?.[0] ?? String(DEFAULT_REFRESH));
  if (words.has("auto")) {
    req.contentType = "text/plain; charset=ISO-8859-1";
    return `${host}\n${readings.map(([key, , value]) => `${key}: ${value}\n`).join("")}`;
  }
  const flights = [...metrics.inFlight].map(({ address, method, url, since }) => [
    address,
    `${method} ${targetOf(url)}`,
    now - since,
  ]);
  const details = isExtended ? `<h2>In flight</h2>\n${table(flights, ["Client", "Request", "Milliseconds"])}` : "";
  return page(`Server Status for ${host}`, table(readings.map(([, ...shown]) => shown)) + details);
}

export const status: Module = {
  names: ["status"],
  directives: [toggle("ExtendedStatus", "isExtended", "Shows totals and requests on the status page.")],
  handlers: { "server-status": whileLive("the server's status", renderStatus) },
};
