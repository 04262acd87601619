/** A page's front matter and its URL. */
export interface ListedPage {
  url: string;
  [key: string]: unknown;
}

export interface ListedPageWithText extends ListedPage {
  /** The page as HTML, without its layout. */
  content: string;
  /** What comes before `<!--more-->`, or else the first paragraph. */
  excerpt: string;
}

/** What layouts know of the site. A handler has it in `page`, and `routes` as its argument. */
export interface SiteView {
  /** The files in `_Kernel/data/`. The values cannot be changed. */
  readonly site: Readonly<Record<string, unknown>>;
  /** The pages that match and that the visitor may see. A pattern starts at the page's folder or, with "/", at the root. */
  pages(pattern: string, options: { text: true }): Promise<ListedPageWithText[]>;
  pages(pattern: string, options?: { text?: boolean }): Promise<ListedPage[]>;
}

/** What a handler knows of the page that it is making. */
export interface Page extends SiteView {
  /** The URL's path, decoded. */
  readonly path: string;
  /** The page's file on this machine, whether or not it exists. */
  readonly file: string;
  readonly exists: boolean;
  /** Using this makes the page depend on the request. */
  readonly request: Request;
  /** The CGI variables, and those that the configuration sets. */
  readonly env: Readonly<Record<string, string | undefined>>;
  /** Shared along the conveyor. Front matter is put here. */
  data: Record<string, unknown>;
  status: number;
  /** The response's headers so far. */
  readonly headers: Headers;
  /** A file of the site as text. A path starts at the page's folder or, with "/", at the root. */
  read(path: string): string;
  /** The site's files that match, sorted, in a form that `read` takes. */
  glob(pattern: string): string[];
  /** What a URL of the site answers, after its own conveyor. */
  include(url: string): Promise<string>;
  /** Return this to stop the conveyor and show the 404 page. */
  notFound(): NotFound;
}

export interface NotFound {
  readonly notFound: true;
}

export type HandlerResult = string | Uint8Array | ArrayBuffer | Response | NotFound;

/** `Input` is `Uint8Array` for a handler that exports `binary`. */
export type Handler<Input = string> = (input: Input, page: Page) => HandlerResult | Promise<HandlerResult>;

/** A module exports these beside its handler. A function given to the library carries them as properties. */
export interface HandlerTraits {
  /** Also called for URLs that have no file. */
  virtual?: boolean;
  /** Such URLs for a build to render. */
  routes?: (view: SiteView) => Iterable<string> | Promise<Iterable<string>>;
  /** The page is published and served with this extension in place of its own. */
  extension?: string;
  /** The input is bytes, not text. */
  binary?: boolean;
  /** Reads only through `page`, so its output may be reused. */
  pure?: boolean;
}
