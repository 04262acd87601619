/** A request that has not been answered yet. */
export interface Flight {
  method: string;
  url: string;
  address: string;
  since: number;
}

/** What a server has done since it started. */
export interface Figures {
  startedAt: number;
  /** The process's use of the CPU before that. */
  cpuBefore: NodeJS.CpuUsage;
  /** How many times the configuration has been read. */
  generation: number;
  requests: number;
  /** Of bodies. */
  bytes: number;
  inFlight: Set<Flight>;
}

export function newFigures(): Figures {
  return {
    startedAt: Date.now(),
    cpuBefore: process.cpuUsage(),
    generation: 0,
    requests: 0,
    bytes: 0,
    inFlight: new Set(),
  };
}

/** For `site.keep`. Whatever serves the site puts its own figures here. */
export function figuresOf(): { figures: Figures } {
  return { figures: newFigures() };
}
