// Reads the server configuration: the defaults, then --config, then each --directive.
import { DEFAULTS_NAME } from "../base/diagnostics.ts";
import { FileDisk } from "../base/file-disk.ts";
import type { Limits } from "../base/limits.ts";
import { folderOf, resolvePath, withoutSlash } from "../base/paths.ts";
import { Reads } from "../base/reads.ts";
import type { Origin } from "../syntax/http/url.ts";
import type { Bytes } from "../syntax/text/bytes.ts";
import type { Vocabulary } from "./directive.ts";
import { type Reader, readConfigFile, readConfigText } from "./expand.ts";
import type { ConfigNode } from "./parse.ts";
import { reportingAt } from "./reporting.ts";
import { chooseHost, type VirtualHost } from "./virtual-hosts.ts";

export const CONFIG_NAME = "htbake.conf";
/** A typical shared host. The extensions are mapped inside a section so that an .htaccess file can remove them. */
const DEFAULTS = `DirectoryIndex index.html index.htm index.shtml index.html.var index.php index.cgi
<Directory "/">
  AddHandler cgi-script .cgi
  AddHandler send-as-is .asis
  AddHandler type-map .var
  AddOutputFilter INCLUDES .shtml
  AddType text/html .shtml
</Directory>
<Directory "\${SITE}">
  AllowOverride All
  Options ExecCGI FollowSymLinks Includes
</Directory>
<Files ".ht*">
  Require all denied
</Files>`;

/**
 * Grants access high above the root, where it outranks `<Directory />` but not a rule for one of the root's parents.
 */
function grantAbove(quotedRoot: Bytes): Bytes {
  return `<Directory "${/^\/[^/]*/.exec(quotedRoot)?.[0]}">\nRequire all granted\n</Directory>`;
}

const SCRIPT_FOLDER = 'ScriptAlias /cgi-bin/ "${SITE}/cgi-bin/"';

export interface ServerSource {
  realRoot: Bytes;
  file: Bytes | undefined;
  /** Lines to read as if in the root's <Directory>. */
  directives: Bytes[];
  /** Files to read in the same way. */
  directiveFiles: Bytes[];
  /** Lines to read at the top level, after the file. */
  serverLines: Bytes[];
  origin: Origin | undefined;
  limits: Limits;
  mtimes: ReadonlyMap<Bytes, number> | undefined;
}

export function readServerConfig(source: ServerSource, vocabulary: Vocabulary): { host: VirtualHost; reader: Reader } {
  let { host, reader } = readUnder(source.realRoot, source, vocabulary);
  // The tree takes the name that the configuration knows it by, so absolute paths work wherever they stand.
  const named = host.documentRoot && withoutSlash(resolvePath(reader.serverRoot, host.documentRoot));
  if (named && named !== source.realRoot && named !== "/") ({ host, reader } = readUnder(named, source, vocabulary));
  return { host, reader };
}

function readUnder(root: Bytes, source: ServerSource, vocabulary: Vocabulary): { host: VirtualHost; reader: Reader } {
  const disk = new FileDisk(root, source.realRoot, source.mtimes);
  const reads = new Reads(disk);
  const file = source.file ? disk.named(source.file) : `${root}/${CONFIG_NAME}`;
  const quotedRoot = root.replace(/["\\]/g, "\\$&");
  const reader: Reader = {
    reads,
    vocabulary,
    limits: source.limits,
    defines: new Map([["SITE", quotedRoot]]),
    macros: { defined: new Map() },
    serverRoot: folderOf(file),
    isHtaccess: false,
    including: [],
    spent: { bytes: 0 },
    declarations: [],
  };
  const readFile = (path: Bytes): ConfigNode[] => {
    const at = { file: path };
    reader.declarations.push({ kind: "private", path, reason: "configuration", at });
    return reportingAt(reads, at, () => readConfigFile(path, reader)) ?? [];
  };

  const defaults = readConfigText(`${DEFAULTS}\n${grantAbove(quotedRoot)}`, DEFAULTS_NAME, reader);
  const own = source.file || reads.stat(file).kind !== "missing" ? readFile(file) : [];
  const host = chooseHost(own, source.origin, reads);
  const children = [
    ...source.directiveFiles.flatMap((path) => readFile(disk.named(path))),
    ...readConfigText(source.directives.join("\n"), "--directive", reader),
  ];
  const inRoot = { name: "<Directory", raw: `"${quotedRoot}"`, at: { file: "--directive" }, children };
  // The first alias that matches wins, so the site's own /cgi-bin/ has to come before the default one.
  const scriptFolder = readConfigText(SCRIPT_FOLDER, DEFAULTS_NAME, reader);
  const last = readConfigText(source.serverLines.join("\n"), DEFAULTS_NAME, reader);
  const [main, virtual] = host.layers;
  const layers: VirtualHost["layers"] = [
    [...defaults, ...main, ...scriptFolder],
    [...virtual, ...(children.length ? [inRoot] : []), ...last],
  ];
  return { host: { ...host, layers }, reader };
}
