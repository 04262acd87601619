// The engine's side of bridge.pl.
import { type Child, endChild, startChild } from "../../base/children.ts";
import { LimitError } from "../../base/limits.ts";
import { type Bytes, fromBuffer, toBuffer } from "../../syntax/bytes.ts";
import { InputError } from "../../syntax/error.ts";
import type { Runner } from "../pool.ts";
import BRIDGE from "./bridge.pl" with { type: "text" };

export interface PerlResult {
  output: Bytes;
  isMissing: boolean;
  error: Bytes;
  complaints: Bytes;
  /** The site's files that it loaded. */
  required: Bytes[];
}

export class PerlProcess implements Runner {
  isAlive = true;
  private readonly mark = crypto.randomUUID();
  private readonly child: Child;
  private readonly reader: { read(): Promise<{ value?: Uint8Array | undefined }> };

  constructor(folder: string) {
    const { PATH = "", PERL5LIB } = process.env;
    const perl = Bun.which("perl", { PATH });
    if (!perl) throw new InputError("it needs Perl, and there is no perl on PATH", "install Perl");
    this.child = startChild([perl, "-e", BRIDGE, this.mark], folder, { PATH, ...(PERL5LIB && { PERL5LIB }) });
    this.child.unref();
    this.reader = this.child.stdout.getReader();
    void this.child.exited.then(() => this.stop());
  }

  async ask(fields: Bytes[], mostBytes: number): Promise<PerlResult> {
    const counted = (count: number): Buffer => Buffer.from(count.toString(16).padStart(8, "0"), "hex");
    this.child.stdin.write(
      Buffer.concat([counted(fields.length), ...fields.flatMap((field) => [counted(field.length), toBuffer(field)])]),
    );
    await Promise.resolve(this.child.stdin.flush()).catch(() => undefined);

    let received = "";
    let tail = "";
    let parts: Bytes[] = [];
    while (parts.length < 3) {
      const { value } = await this.reader.read();
      if (!value) throw new InputError("perl exited");
      const chunk = fromBuffer(value);
      received += chunk;
      if (received.length > mostBytes) throw new LimitError("it printed too much", "script-bytes", mostBytes);
      tail = (tail + chunk).slice(-this.mark.length);
      if (tail === this.mark) parts = received.split(this.mark);
    }
    const [output = "", trailer = ""] = parts;
    const [status, error = "", complaints = "", ...required] = trailer.split("\0");
    return { output, isMissing: status === "404", error, complaints, required };
  }

  stop(): void {
    if (this.isAlive) endChild(this.child);
    this.isAlive = false;
  }
}
