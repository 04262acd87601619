// Collects the directives of the whole site, and prepares them for the open and sealed views of a snapshot.
import type { Position } from "../../../base/problem.ts";
import type { ConfigNode } from "../../../config/parse.ts";
import type { Folder } from "../../../engine/folders.ts";
import type { Site } from "../../../engine/site.ts";
import { isForeignGuard } from "../../../modules/access/unknown-guards.ts";
import type { Bytes } from "../../../syntax/text/bytes.ts";
import { conditionalRules, grantingVariablesOf, withoutCredentials } from "./credentials.ts";
import { allNodes, mapNodes } from "./directive-words.ts";
import { DirectiveExporter } from "./directives.ts";
import type { SnapshotPaths } from "./paths.ts";
import type { PrivateNames } from "./private-names.ts";
import { namesReadIn, requestVariablesOf, withoutUnreadVariables } from "./variables.ts";
import type { Both } from "./views.ts";

/** Only these directives can take effect in a folder whose access rules refuse everyone. */
const BEFORE_REFUSAL = /^(?:auth|<?require|order$|allow$|deny$|satisfy|errordocument|<(?:limit|files|if|else))/i;

export class Configuration {
  readonly exporter: DirectiveExporter;
  readonly server: [ConfigNode[], ConfigNode[]];
  /** The rules that a visitor escapes by having some cookie, token or address. */
  readonly conditionalRules: Set<Position>;
  readonly requestVariables: Set<Bytes>;
  private readonly byFolder = new Map<Folder, ConfigNode[]>();

  constructor(site: Site, folders: Iterable<Folder>, hasKey: boolean) {
    this.exporter = new DirectiveExporter(site, hasKey);
    const [main, virtual] = site.config.layers;
    this.server = [this.exporter.export(main), this.exporter.export(virtual)];
    for (const folder of folders) this.of(folder);
    this.conditionalRules = new Set(this.lists().flatMap((nodes) => [...conditionalRules(nodes)]));
    this.requestVariables = requestVariablesOf(this.lists().flat());
  }

  of(folder: Folder): ConfigNode[] {
    return this.byFolder.getOrInsertComputed(folder, ({ accessFile, isBroken, parent }) => {
      // An unknown directive makes the folder answer 500, as its own mistake does.
      if (accessFile && isBroken && !parent?.isBroken)
        return [{ name: "Broken", raw: "", at: { file: accessFile.path } }];
      return this.exporter.export(accessFile?.nodes ?? []);
    });
  }

  all(): Iterable<ConfigNode> {
    return allNodes(this.lists().flat());
  }

  /** The first directive that a test holds for. */
  find(test: (line: Bytes) => boolean): ConfigNode | undefined {
    return allNodes(this.lists().flat()).find(({ name, raw }) => test(`${name} ${raw}`));
  }

  /**
   * Gives a function that makes the open and sealed forms of a list of directives. `pages` holds the words of the
   * includes that are expanded at the edge.
   */
  viewer(
    paths: SnapshotPaths,
    names: PrivateNames,
    guards: ReadonlySet<Position>,
    pages: Bytes[],
  ): (nodes: ConfigNode[], isRefused?: boolean) => Both<ConfigNode[]> {
    const all = this.lists().flat();
    const printsAll = pages.includes("printenv");
    const read = namesReadIn(all, pages);
    const granting = grantingVariablesOf(all, guards);
    const isMet = (node: ConfigNode): ConfigNode | [] =>
      BEFORE_REFUSAL.test(node.name) || isForeignGuard(node.name) ? node : [];
    return (nodes, isRefused) => {
      const sealed = paths.inDirectives(printsAll ? nodes : withoutUnreadVariables(nodes, read));
      return {
        sealed,
        open: names.maskDirectives(withoutCredentials(isRefused ? mapNodes(sealed, isMet) : sealed, guards, granting)),
      };
    };
  }

  private lists(): ConfigNode[][] {
    return [...this.server, ...this.byFolder.values()];
  }
}
