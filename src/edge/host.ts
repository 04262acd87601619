// What the edge function needs from the host that it runs on. Each host's adapter supplies it for each request.

export interface EdgeHost {
  /** The visitor's address as the host knows it, never as a header that the visitor can set claims it. */
  address: string | undefined;
  /** The secret HTBAKE_EDGE_KEY. */
  key: string | undefined;
  /**
   * Gets a file of the output, uncompressed, by its encoded path from the root of the host, without running the
   * function again. The host may ignore `range`, which is the value of a Range header.
   */
  fetchFile(path: string, range?: string): Promise<Response>;
  /** Has the host send a whole file with these headers, if it can. Only hosts where that is cheaper have it. */
  passFile?(path: string, headers: Headers): Response | undefined;
}

export type EdgeFunction = (request: Request, host: EdgeHost) => Promise<Response>;

export const KEY_NAME = "HTBAKE_EDGE_KEY";
