// mod_imagemap, which redirects a click on a server-side image map.
import { directivesOf, oneOf } from "../../config/directive.ts";
import { defineSlot } from "../../config/settings.ts";
import type { Handled, Module } from "../../engine/module.ts";
import type { ServerRequest } from "../../engine/request.ts";
import { InputError } from "../../syntax/error.ts";
import { type MapLine, type Point, parseImageMap } from "../../syntax/html/image-map.ts";
import { isRead } from "../../syntax/http/methods.ts";
import type { Bytes } from "../../syntax/text/bytes.ts";
import { type Item, MENU_STYLES, type MenuStyle, renderMenu } from "./menu.ts";
import { contains, squaredDistance } from "./shapes.ts";
import { resolveTarget, statusFor } from "./targets.ts";

const slot = defineSlot<{ base?: Bytes; fallback?: Bytes; menu?: MenuStyle }>(() => ({}));
const directive = directivesOf(slot, "Indexes");

/** Text browsers send 0,0 for a click that they cannot place. */
function clickOf(query: Bytes = ""): Point | undefined {
  const [x, y] = [/\d+/.exec(query)?.[0], /,\D*(\d+)/.exec(query)?.[1]].map(Number) as [number, number];
  return x + y > 0 ? [x, y] : undefined;
}

/** Works out the lines one by one, so a fault counts only once it is reached. Gives the base that held last. */
function* readItems(req: ServerRequest, lines: MapLine[]): Generator<Item, Bytes> {
  let base = resolveTarget(req, req.settings.get(slot).base ?? "map");
  for (const line of lines) {
    req.at = { file: req.filename, line: line.line };
    if (line.kind === "incomplete") throw new InputError("this line needs a shape and a URL", "write rect URL X,Y X,Y");
    if (line.kind !== "directive") yield line;
    else if (line.name.startsWith("base")) base = resolveTarget(req, line.value);
    else {
      const value = line.name === "default" ? resolveTarget(req, line.value) : line.value;
      yield { ...line, value, base };
    }
  }
  return base;
}

/** The first area that holds the click, or else the nearest point, or else the default. */
function targetOfClick(req: ServerRequest, lines: MapLine[], click: Point | undefined): Bytes {
  let fallback = resolveTarget(req, req.settings.get(slot).fallback ?? "nocontent");
  let nearest: { value: Bytes; distance: number } | undefined;
  const items = readItems(req, lines);
  for (let next = items.next(); ; next = items.next()) {
    if (next.done) return resolveTarget(req, nearest?.value ?? fallback, next.value);
    const item = next.value;
    if (item.kind !== "directive") continue;
    if (item.name === "default") fallback = item.value;
    if (!click || !item.points[0]) continue;
    if (contains(item, click)) return resolveTarget(req, item.value, item.base);
    const distance = squaredDistance(item.points[0], click);
    if (item.name === "point" && (!nearest || distance < nearest.distance)) nearest = { value: item.value, distance };
  }
}

async function answerClick(req: ServerRequest): Promise<Handled> {
  if (!isRead(req.method)) return undefined;
  if (!req.hasContent) return 404;
  const lines = parseImageMap(await req.readContent());
  const { menu = "formatted" } = req.settings.get(slot);
  const click = clickOf(req.readQuery());
  if (!click && menu !== "none") {
    req.body = renderMenu(req, readItems(req, lines), menu);
    req.contentType = "text/html; charset=ISO-8859-1";
    return "done";
  }
  const target = targetOfClick(req, lines, click);
  const status = statusFor(target);
  if (!status) req.headers.set("Location", target);
  return status ?? 302;
}

export const imagemap: Module = {
  names: ["imagemap", "imap"],
  directives: [
    directive("ImapBase map|referer|url", "What relative URLs in image maps start from.", (own, [value]) => {
      own.base = value;
    }),
    directive(
      "ImapDefault error|nocontent|map|referer|url",
      "Where a click outside every area leads.",
      (own, [value]) => {
        own.fallback = value;
      },
    ),
    directive(
      "ImapMenu none|formatted|semiformatted|unformatted",
      "The page for a request with no click.",
      (own, [style]) => {
        own.menu = oneOf(style, MENU_STYLES);
      },
    ),
  ],
  handlers: { "imap-file": answerClick, "application/x-httpd-imap": answerClick },
};
