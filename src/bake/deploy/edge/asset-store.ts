// Tells the function where each file's bytes are, and adds to the output those that no page has put there.
import { statSync } from "node:fs";
import { toNative } from "../../../base/paths.ts";
import type { Cipher } from "../../../edge/encryption.ts";
import type { Asset } from "../../../edge/snapshot.ts";
import type { ServerRequest } from "../../../engine/request.ts";
import { folderOfBase } from "../../../hosts/shared/urls.ts";
import type { EdgeTarget } from "../../../hosts/target.ts";
import { escapePath } from "../../../syntax/http/escape.ts";
import { sha256Hex } from "../../../syntax/secrets/hashes.ts";
import { type Bytes, fromBuffer, toBuffer, toHex } from "../../../syntax/text/bytes.ts";
import { LINK_FINDERS, linkSyntaxOf } from "../../links/page-links.ts";
import { rebase } from "../../links/rebase.ts";
import type { Page } from "../../page.ts";
import type { Renderer } from "../../render/renderer.ts";
import type { OutputDraft } from "../../write/draft.ts";

/** The folder for files that only the function reads. Their names are digests, which reveal nothing. */
export const OWN_FOLDER = "_htbake/";
const NAME_BYTES = 12;

export class AssetStore {
  encrypted = 0;
  readonly pageFolder: Bytes;

  constructor(
    private readonly draft: OutputDraft,
    private readonly target: EdgeTarget,
    private readonly base: Bytes,
    readonly cipher: Cipher | undefined,
    private readonly renderer: Renderer,
  ) {
    this.pageFolder = target.pageFolder(base);
  }

  /** Takes out of the output what the host would drop, or run as code of its own. */
  dropUnfit(): void {
    for (const { output } of this.draft.claims.all()) {
      if (!this.target.canHold(folderOfBase(this.base) + output.slice(this.pageFolder.length)))
        this.draft.claims.drop(output);
    }
  }

  /** Gives a page's file in the output, or undefined if something else has taken its path. */
  ofPage({ output, digest }: Page): Asset | undefined {
    const claim = output === undefined ? undefined : this.draft.claims.get(output);
    if (!claim || claim.digest !== digest) return undefined;
    const file = claim.staged === undefined ? this.draft.output.native(claim.output) : toNative(claim.staged);
    // A dry run has staged nothing.
    const size = statSync(file, { throwIfNoEntry: false })?.size ?? 0;
    return { path: escapePath(claim.output.slice(this.pageFolder.length)), size };
  }

  /** A page that has lost its path in the output is made again, and gets a file of its own. */
  async holding(page: Page): Promise<Asset> {
    const held = this.ofPage(page);
    if (held) return held;
    const { req, body } = await this.renderer.ask(page.url);
    req.body = body;
    return this.add(this.rebased(req, await req.readContent()));
  }

  /** The content of a page as the output has it. */
  rebased(req: ServerRequest, content: Bytes): Bytes {
    const syntax = this.base === "/" ? undefined : linkSyntaxOf(req);
    return syntax ? rebase(content, this.base, LINK_FINDERS[syntax]) : content;
  }

  add(content: Bytes): Asset {
    return { path: this.write(sha256Hex(content).slice(0, 2 * NAME_BYTES), content), size: content.length };
  }

  async addEncrypted(content: Bytes): Promise<Asset> {
    if (!this.cipher) throw new TypeError("there is no key to encrypt with");
    const sealed = fromBuffer(await this.cipher.encrypt(toBuffer(content)));
    this.encrypted++;
    // It starts with its nonce, which only the key's owner can work out from the content.
    return { path: this.write(toHex(sealed.slice(0, NAME_BYTES)), sealed), size: content.length, isEncrypted: true };
  }

  private write(name: string, content: Bytes): Bytes {
    const path = `${OWN_FOLDER}${name}.bin`;
    if (!this.draft.claims.get(this.pageFolder + path)) this.draft.add(this.pageFolder + path, content);
    return path;
  }
}
