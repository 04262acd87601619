import { InputError } from "../syntax/error.ts";
import type { Bytes } from "../syntax/text/bytes.ts";
import type { Site } from "./site.ts";

/** The page needs code from the site, and none may run. That is no fault of the site's. */
export class CodeForbidden extends InputError {}

/** Everything that runs or loads a site's code asks here first. */
export function permitCode(site: Site, what: Bytes): void {
  if (!site.setup.exec) throw new CodeForbidden(`needs ${what}, and --no-exec runs no code`);
}
