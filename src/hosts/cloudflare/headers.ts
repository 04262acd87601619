// The `_headers` of Cloudflare's two products.
import { extensionOf } from "../../base/paths.ts";
import type { Bytes } from "../../syntax/text/bytes.ts";
import { type Note, noteOn } from "../notes.ts";
import { headersFile } from "../shared/rule-files.ts";
import type { HostedPage } from "../target.ts";

export const MOST_HEADER_RULES = 100;

/** Wrangler takes types from version 3.0.0 of the package `mime`, which lacks these extensions of mime-db's. */
const UNKNOWN = new Set(
  `adts age aml amlx appinstaller appx appxbundle avci avcs bary bdo blend brush brushset btf cld cpl cwl dcm dcmp dib dng
  dpx drm fbx gdraw ged gform ggs gjam gmap gscript gsite ipynb jaii jais jfif jt jxl lottie m2t m2ts m4b mht mhtml mpf
  msix msixbundle one onea p21 pyo pyox step stp stpnc u3d uo usda vdx vsdx vtx wgsl wif xdcf xhtm xsf`.split(/\s+/),
);

/** Wrangler's types for the extensions that have several in mime-db, where Apache chooses another. */
const CHOSEN = new Map([
  ["aac", "audio/x-aac"],
  ["asc", "application/pgp-signature"],
  ["dmg", "application/octet-stream"],
  ["exe", "application/octet-stream"],
  ["fdf", "application/vnd.fdf"],
  ["iso", "application/octet-stream"],
  ["jpgm", "video/jpm"],
  ["prc", "application/x-mobipocket-ebook"],
  ["sql", "application/x-sql"],
  ["wav", "audio/wav"],
  ["xfdf", "application/vnd.adobe.xfdf"],
  ["xsl", "application/xml"],
]);

/** The page, marked as needing its type stated if Cloudflare would guess another. */
export function withCloudflareType(page: HostedPage): HostedPage {
  if (page.needsType || page.type === undefined) return page;
  const extension = extensionOf(page.file).slice(1).toLowerCase();
  const guess = UNKNOWN.has(extension) ? "application/octet-stream" : CHOSEN.get(extension);
  return guess === undefined || page.type.startsWith(guess) ? page : { ...page, needsType: true, isTypeOptional: true };
}

/** Types that Apache's own headers do not call for give way if there would be too many rules. */
export function cloudflareHeaders(
  title: string,
  own: Bytes,
  pages: HostedPage[],
): { blocks: Map<Bytes, Bytes[]>; notes: Note[] } {
  const typed = pages.map(withCloudflareType);
  const whole = headersFile(title, own, typed, "remove");
  const optional = typed.filter(({ isTypeOptional }) => isTypeOptional);
  if (whole.blocks.size <= MOST_HEADER_RULES || optional.length === 0) return whole;
  const bare = typed.map((page) => (page.isTypeOptional ? { ...page, needsType: false } : page));
  const { blocks, notes } = headersFile(title, own, bare, "remove");
  const lost = noteOn(
    optional.map(({ url }) => url),
    {
      kind: "type",
      severity: "warning",
      cause: `${title} has too few header rules to state the type or charset of these files`,
      remedy: "save text as UTF-8, keep files of one kind in one folder, or add --edge",
    },
  );
  return { blocks, notes: [...notes, ...lost] };
}
