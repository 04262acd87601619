// The password files and private keys that directives name. A directive counts whether or not it is in force,
// since the file is just as secret either way.
import { folderOf, resolvePath } from "../base/paths.ts";
import type { Bytes } from "../syntax/text/bytes.ts";
import type { Declaration } from "./declarations.ts";
import { type ConfigNode, splitWords } from "./parse.ts";

export const PASSWORD_FILE = "a password file";
export const PRIVATE_KEY = "a private key";

const NAMES_PASSWORDS = /^(?:Auth\w*File|\w*(?:Passwd|Password|Passphrase|Verifier)File)$/i;
const NAMES_KEY = /^(?:\w*Key(?:File|tab)|SSLProxyMachineCertificateFile)$/i;

export function secretsNamedIn(nodes: ConfigNode[], serverRoot: Bytes): Declaration[] {
  return nodes.flatMap(({ name, raw, at, children }) => {
    if (children) return secretsNamedIn(children, serverRoot);
    const reason = NAMES_PASSWORDS.test(name) ? PASSWORD_FILE : NAMES_KEY.test(name) ? PRIVATE_KEY : undefined;
    const written = reason && splitWords(raw)[0]?.replaceAll("\\", "/");
    if (!reason || !written) return [];
    // Apache starts a relative name from ServerRoot, but its author may well have meant the file beside the directive.
    const beside = at.file.startsWith("/") ? [resolvePath(folderOf(at.file), written)] : [];
    const paths = new Set([resolvePath(serverRoot, written), ...beside]);
    return [...paths].map((path): Declaration => ({ kind: "secret", path, written, reason, at }));
  });
}
