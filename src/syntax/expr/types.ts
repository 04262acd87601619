import type { IpRange } from "../http/ip.ts";
import type { Groups } from "../pcre/index.ts";
import type { Bytes } from "../text/bytes.ts";

export interface FileFacts {
  kind: "file" | "folder" | "other";
  size: number;
  isLink: boolean;
  executable: boolean;
}

/** Everything that an expression can ask about a request. What is not set is the empty string. */
export interface ExprScope {
  /** The name is in upper case. `HTTP_*` variables go through `requestHeader` instead. */
  variable(name: string): Bytes;
  /** `vary` is false where the expression asks to keep the header out of Vary. */
  requestHeader(name: Bytes, vary: boolean): Bytes;
  responseHeader(name: Bytes): Bytes;
  env(name: Bytes, source: "request" | "note" | "os" | "any"): Bytes;
  stat(path: Bytes): FileFacts | undefined;
  readFile(path: Bytes): Bytes | undefined;
  isAccessible(target: Bytes, as: "url" | "file"): boolean;
  clientIn(range: IpRange): boolean;
  /** `$0` to `$9`. A regular expression that has groups replaces them, with nothing if it fails. */
  groups: Groups;
}

export interface ExprOptions {
  /**
   * `true` refuses the file tests and the functions `file` and `filesize`, as Apache does in all SSI.
   * `"functions"` refuses only those two functions, as it does in `.htaccess`.
   */
  restricted?: boolean | "functions";
}

export type Condition = (scope: ExprScope) => boolean;
export type Template = (scope: ExprScope) => Bytes;

/** An operand, with what is known of it before any request. */
export interface Word {
  value: Template;
  /** Its text, if it is a plain quoted string. */
  constant?: Bytes;
  /** Its name, if it is a lone variable. */
  variable?: string;
}
