import { directivesOf } from "../../config/directive.ts";
import type { ConfigNode } from "../../config/parse.ts";
import { defineSlot } from "../../config/settings.ts";
import { SERVER_SOFTWARE } from "../../engine/cgi-variables.ts";
import type { Module } from "../../engine/module.ts";
import type { ServerRequest } from "../../engine/request.ts";
import type { Site } from "../../engine/site.ts";
import { formatOrigin } from "../../syntax/http/url.ts";
import { type Bytes, lower } from "../../syntax/text/bytes.ts";
import { page, table, whileLive } from "./page.ts";

/** AddModuleInfo's markup, by the module's file name. */
const slot = defineSlot<Record<Bytes, Bytes>>(() => ({}));

const PLACES = ["Place", "Directive"];

function fileNameOf(name: string): string {
  return name === "core" ? "core.c" : `mod_${name}.c`;
}

/** The directives that are `wanted`, inside the sections that hold them. */
function configRows(site: Site, nodes: ConfigNode[], wanted: (name: Bytes) => boolean, indent = ""): Bytes[][] {
  return nodes.flatMap(({ name, raw, at, children }) => {
    const place = site.disk.short(at.file) + (at.line ? `:${at.line}` : "");
    const text = indent + (raw ? `${name} ${raw}` : name);
    if (!children) return wanted(name) ? [[place, text]] : [];
    const inside = configRows(site, children, wanted, `${indent}  `);
    return inside.length > 0 ? [[place, `${text}>`], ...inside, ["", `${indent}</${name.slice(1)}>`]] : [];
  });
}

function describeServer({ site, visit }: ServerRequest): Bytes {
  const rows = [
    ["Server version", SERVER_SOFTWARE],
    ["Runtime", `Bun ${Bun.version} on ${process.platform} ${process.arch}`],
    ["Origin", formatOrigin(visit.origin())],
    ["Document root", site.root],
    ["Server root", site.config.reader.serverRoot],
    ...Object.entries(site.limits).map(([name, limit]) => [`Limit ${name}`, limit]),
  ];
  return `<h2>Server Settings</h2>\n${table(rows)}`;
}

function describeConfig({ site }: ServerRequest): Bytes {
  const rows = configRows(site, site.config.layers.flat(), () => true);
  return `<h2>Configuration</h2>\n${table(rows, PLACES)}`;
}

/** A module may stand for several of Apache's, and several may share a name. */
function describeModule({ site, settings }: ServerRequest, file: string, parts: Module[]): Bytes {
  const directives = parts.flatMap((part) => part.directives);
  const own = new Set(directives.map(({ name }) => lower(name)));
  const inUse = configRows(site, site.config.layers.flat(), (name) => own.has(lower(name)));
  const handlers = parts.flatMap((part) => Object.keys(part.handlers ?? {}));
  const phases = new Set(parts.flatMap((part) => Object.keys(part.hooks ?? {})));
  return [
    `<h2 id="${file}">${file}</h2>\n`,
    table([
      ["Stands for", parts.flatMap(({ names }) => names.map(fileNameOf)).join(", ")],
      ["Handlers", handlers.join(", ") || "none"],
      ["Phases", [...phases].join(", ") || "none"],
    ]),
    `<h3>Directives</h3>\n${table(directives.map(({ name, summary }) => [name, summary]))}`,
    inUse.length > 0 ? `<h3>Current Configuration</h3>\n${table(inUse, PLACES)}` : "",
    settings.get(slot)[file],
  ].join("");
}

function renderInfo(req: ServerRequest, words: URLSearchParams): Bytes {
  const named = req.site.registry.modules.filter(({ names }) => names.length > 0);
  const modules = [...Map.groupBy(named, ({ names: [name = ""] }) => fileNameOf(name))];
  const links = modules.map(([file]) => `<a href="?${file}">${file}</a>`).sort();
  const sections: [string, () => Bytes][] = [
    ["server", () => describeServer(req)],
    ["list", () => `<h2>Modules</h2>\n<p>${links.join(", ")}</p>\n`],
    ["config", () => describeConfig(req)],
    ...modules.map(([file, parts]): [string, () => Bytes] => [file, () => describeModule(req, file, parts)]),
  ];
  const asked = sections.filter(([name]) => words.has(name));
  return page("Server Information", (asked.length > 0 ? asked : sections).map(([, render]) => render()).join(""));
}

export const info: Module = {
  names: ["info"],
  directives: [
    directivesOf(slot, "server")(
      "AddModuleInfo module markup",
      "Adds a note to server-info.",
      (own, [file, markup]) => {
        own[file] = markup;
      },
    ),
  ],
  handlers: { "server-info": whileLive("the server's configuration", renderInfo) },
};
