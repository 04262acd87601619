import type { Exchange } from "../engine/exchange.ts";
import type { Handled } from "../engine/module.ts";
import type { Bytes } from "../syntax/text/bytes.ts";

/** One link of a conveyor. It takes the request's content and leaves its own as the body. */
export interface Step {
  name: Bytes;
  /** Where it comes from, in words. */
  origin: Bytes;
  /** The site's file that holds its code. */
  file?: Bytes;
  /** Stock Apache runs it by itself. */
  isStock?: boolean;
  virtual?: boolean | undefined;
  extension?: Bytes | undefined;
  routes?: (() => Promise<Bytes[]>) | undefined;
  /** "stop" ends the conveyor with the body as it is. */
  run(req: Exchange): Handled | "stop" | Promise<Handled | "stop">;
}
