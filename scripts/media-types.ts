// Rewrites the built-in table of media types from /etc/mime.types (Debian's media-types, public domain).
import { parseTypes } from "../src/modules/mime/types-file.ts";

const types = [...parseTypes(await Bun.file("/etc/mime.types").text())].sort(([a], [b]) => (a < b ? -1 : 1));
const table = new URL("../src/modules/mime/types.json", import.meta.url);
await Bun.write(table, `${JSON.stringify(Object.fromEntries(types), undefined, 2)}\n`);
