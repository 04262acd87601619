/** A request that has not been answered yet. */
export interface OpenRequest {
  method: string;
  url: string;
  address: string;
  since: number;
}

/** What a server has done since it started. */
export interface Metrics {
  startedAt: number;
  /** The processor time that the process had used before the server started. */
  cpuBefore: NodeJS.CpuUsage;
  /** How many times the configuration has been read. */
  generation: number;
  requests: number;
  /** The number of body bytes that have been sent. */
  bytes: number;
  inFlight: Set<OpenRequest>;
}

export function newMetrics(): Metrics {
  return {
    startedAt: Date.now(),
    cpuBefore: process.cpuUsage(),
    generation: 0,
    requests: 0,
    bytes: 0,
    inFlight: new Set(),
  };
}

/** Holds a site's metrics, through `site.keep`. Whatever serves the site puts its own metrics here. */
export function metricsOf(): { metrics: Metrics } {
  return { metrics: newMetrics() };
}
