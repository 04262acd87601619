import { withSlash } from "../base/paths.ts";
import type { Reads } from "../base/reads.ts";
import { type Origin, parseOrigin } from "../syntax/http/url.ts";
import { type Bytes, lower } from "../syntax/text/bytes.ts";
import { compileWildcard } from "../syntax/text/wildcard.ts";
import { type ConfigNode, splitWords } from "./parse.ts";

export interface VirtualHost {
  /** The main server's directives, and the chosen virtual host's, whose settings are merged over them. */
  layers: [main: ConfigNode[], virtual: ConfigNode[]];
  documentRoot: Bytes | undefined;
  origin: Origin | undefined;
}

/** A build is of one site. Of several <VirtualHost> sections, this keeps the one that serves it. */
export function chooseHost(all: ConfigNode[], wanted: Origin | undefined, reads: Reads): VirtualHost {
  const isVirtual = (node: ConfigNode): boolean => lower(node.name) === "<virtualhost";
  const [chosen, ...others] = all.filter(isVirtual).sort((a, b) => rank(b, wanted) - rank(a, wanted));
  for (const { at } of others) {
    const message = `this <VirtualHost> is passed over for the one on line ${chosen?.at.line}`;
    reads.report({ severity: "notice", message, hint: "--origin picks another", at });
  }
  const main = all.filter((node) => !isVirtual(node));
  const layers: VirtualHost["layers"] = chosen ? inheritRules(main, chosen.children ?? []) : [main, []];
  const nodes = layers.flat();
  const name = valuesOf(nodes, "servername").at(-1);
  const path = /(?<![:/])\/[^/].*/.exec(name ?? "")?.[0];
  if (path) {
    const { at } = nodes.findLast((node) => lower(node.name) === "servername") ?? {};
    const hint = `for a site that lives there, build with --base ${withSlash(path)}`;
    reads.report({ severity: "notice", message: `ServerName takes no path, so ${path} is ignored`, hint, at });
  }
  const scheme = chosen && usesTls(chosen) ? "https" : "http";
  const origin = name && parseOrigin(name.includes("://") ? name : `${scheme}://${name}`);
  return { layers, documentRoot: valuesOf(nodes, "documentroot").at(-1), origin: origin || undefined };
}

const REWRITING = /^rewrite(?:cond|rule)$/i;

/** The main server's rewrite rules are a virtual host's only if an option hands them down. */
function inheritRules(main: ConfigNode[], host: ConfigNode[]): VirtualHost["layers"] {
  const rest = main.filter(({ name }) => !REWRITING.test(name));
  const rules = main.filter(({ name }) => REWRITING.test(name));
  const options = valuesOf([...main, ...host], "rewriteoptions").map(lower);
  const inherits = (order: string): boolean =>
    options.includes(`inherit${order}`) ||
    (options.includes(`inheritdown${order}`) && !options.includes("ignoreinherit"));
  if (inherits("")) return [rest, [...host, ...rules]];
  return [rest, inherits("before") ? [...rules, ...host] : host];
}

function rank(host: ConfigNode, wanted: Origin | undefined): number {
  const nodes = host.children ?? [];
  const names = [...valuesOf(nodes, "servername"), ...valuesOf(nodes, "serveralias")];
  const isNamed = wanted && names.some((name) => compileWildcard(hostOf(name))(wanted.host));
  const hasFiles = valuesOf(nodes, "documentroot").length > 0;
  const onlyRedirects = nodes.some(({ name, raw }) => /^redirect/i.test(name) && splitWords(raw).includes("/"));
  const hasScheme = usesTls(host) === (wanted?.scheme !== "http");
  return (isNamed ? 8 : 0) + (hasFiles ? 4 : 0) + (onlyRedirects ? 0 : 2) + (hasScheme ? 1 : 0);
}

function hostOf(name: Bytes): Bytes {
  return lower(name).replace(/^\w+:\/\/|:\d+$/g, "");
}

function usesTls({ raw, children = [] }: ConfigNode): boolean {
  return /:443\b/.test(raw) || valuesOf(children, "sslengine").some((value) => lower(value) === "on");
}

function valuesOf(nodes: ConfigNode[], name: string): Bytes[] {
  return nodes.filter((node) => lower(node.name) === name).flatMap((node) => splitWords(node.raw));
}
