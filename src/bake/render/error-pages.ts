// 404.html and its kind: what each ErrorDocument shows, in the folder that declares it.
import { isInside, withoutSlash, withSlash } from "../../base/paths.ts";
import { declared } from "../../config/declarations.ts";
import { type Answer, answerFailure } from "../../engine/answer.ts";
import { mountsOf, urlsOfPath } from "../../engine/mounts.ts";
import { mapToStorage } from "../../engine/phases.ts";
import { ServerRequest } from "../../engine/request.ts";
import { type Survey, surveyOf } from "../../engine/survey.ts";
import { Visit } from "../../engine/visit.ts";
import { anonymousQuestion } from "../../engine/visitor.ts";
import { localLocation } from "../../hosts/rules/locations.ts";
import { redirectPage } from "../../hosts/shared/redirect-page.ts";
import { escapePath, unescapePercent } from "../../syntax/http/escape.ts";
import { splitTarget, targetOf } from "../../syntax/http/url.ts";
import type { Bytes } from "../../syntax/text/bytes.ts";
import type { Page } from "../page.ts";
import { outputPathOf } from "./output-path.ts";
import type { Renderer } from "./renderer.ts";

export interface ErrorPage {
  status: number;
  /** The encoded URL of the folder that it is for. */
  folder: Bytes;
  page: Page;
  /** The site has no ErrorDocument that could be shown. */
  isGenerated: boolean;
}

const ALWAYS = [403, 404, 500];

export async function renderErrorPages(
  renderer: Renderer,
  survey: Survey,
  isPublic: (folder: Bytes) => boolean,
): Promise<ErrorPage[]> {
  const { site } = renderer;
  const mounts = mountsOf(site, survey);
  const wanted = new Map<Bytes, { status: number; folder: Bytes }>();
  const want = (folder: Bytes, status: number): void => void wanted.set(`${folder}${status}.html`, { status, folder });
  for (const status of ALWAYS) want("/", status);
  for (const { status, folder = "/" } of declared(survey.declarations, "error-document")) {
    const urls = isInside(withoutSlash(folder), site.root) ? ["/"] : urlsOfPath(mounts, folder);
    for (const url of urls.map((decoded) => escapePath(withSlash(decoded))))
      if (url === "/" || isPublic(url)) want(url, status);
  }

  const pages: ErrorPage[] = [];
  for (const [url, { status, folder }] of wanted) {
    const answer = await showError(renderer, url, status);
    const location = answer.status === 302 ? answer.headers.get("Location") : undefined;
    const shown =
      location === undefined
        ? answer
        : { ...answer, body: redirectPage(localLocation(location, renderer.settings.origin)) };
    const page = await renderer.recorder.record(
      { url, kind: "route" },
      url,
      shown,
      outputPathOf(url, answer.req, true, renderer.settings),
    );
    pages.push({ status, folder, page, isGenerated: answer.isGenerated && location === undefined });
  }
  await renderer.stage.written();
  return pages;
}

async function showError(renderer: Renderer, url: Bytes, status: number): Promise<Answer> {
  const named = await answerFailure(requestAt(renderer, url), status);
  if (!named.isGenerated) return named;
  // A rule that strips ".html" from what was typed redirects the ErrorDocument too, but not that of a bare name.
  const bare = await answerFailure(requestAt(renderer, url.slice(0, -".html".length)), status);
  if (!bare.isGenerated) return bare;
  if (!isRespelled(await answerFailure(requestAt(renderer, url), status, true))) return named;
  // A host shows its error page with no redirect, so the document is taken as if there were no such rule.
  const req = requestAt(renderer, url);
  req.notes.set("rewrite-end", "1");
  const unrewritten = await answerFailure(req, status);
  return unrewritten.isGenerated ? named : unrewritten;
}

/** Whether a rule redirected the ErrorDocument to another spelling of its URL. One to elsewhere may be a guard. */
function isRespelled({ req, headers }: Answer): boolean {
  const location = headers.get("Location");
  if (location === undefined || req.purpose !== "error") return false;
  const stemOf = (target: Bytes): Bytes =>
    unescapePercent(splitTarget(target).path).replace(/(?:\/index)?(?:\.\w+)*\/?$/, "");
  return stemOf(targetOf(location)) === stemOf(req.target);
}

function requestAt({ site, settings, policy }: Renderer, url: Bytes): ServerRequest {
  const visit = new Visit(site, anonymousQuestion(settings.origin, url), { ...policy, errorDocuments: true });
  const req = new ServerRequest(visit, url);
  req.uri = unescapePercent(url);
  const mount = mountsOf(site, surveyOf(site)).findLast((alias) => req.uri.startsWith(withSlash(alias.url)));
  req.filename = `${mount?.path}/${req.uri.slice(withSlash(mount?.url ?? "").length)}`;
  mapToStorage(req);
  req.file = undefined;
  return req;
}
