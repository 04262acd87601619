import { fileDiskOf } from "../base/file-disk.ts";
import type { Site } from "../engine/site.ts";

/** A site that is opened afresh whenever its server configuration changes. */
export class LiveSite {
  private site: Site | undefined;

  constructor(private readonly open: () => Site) {}

  /** The site as it is on disk now. */
  refresh(): Site {
    if (this.site) fileDiskOf(this.site).refresh();
    if (!this.site?.config.reader.reads.isCurrent()) this.close();
    return this.current();
  }

  /** The site as it was at the last refresh. */
  current(): Site {
    this.site ??= this.open();
    return this.site;
  }

  close(): void {
    this.site?.close();
    this.site = undefined;
  }
}
