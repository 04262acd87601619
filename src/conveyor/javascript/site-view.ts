// The handler's side of `page.site` and `page.pages`, which `routes` gets too.
import type { SiteView } from "../contract.d.ts";
import type { Ask, SentData } from "./messages.ts";

function parseData(json: string): SiteView["site"] {
  // Every page gets the same values, so none may change them.
  const { values, mistakes, mistake }: SentData = JSON.parse(json, (_, value) => Object.freeze(value));
  if (mistake) throw new Error(mistake);
  const site = { ...values };
  for (const [key, message] of Object.entries(mistakes)) {
    const get = (): never => {
      throw new Error(message);
    };
    Object.defineProperty(site, key, { get, enumerable: true });
  }
  return Object.freeze(site);
}

let latest: { json: string | undefined; site: SiteView["site"] } = { json: undefined, site: Object.freeze({}) };

export function siteDataOf(json: string | undefined): SiteView["site"] {
  if (json !== latest.json) latest = { json, site: json === undefined ? Object.freeze({}) : parseData(json) };
  return latest.site;
}

export function pageListerOf(ask: Ask): SiteView["pages"] {
  return async (pattern, options) =>
    JSON.parse(await ask({ pattern: String(pattern), withText: Boolean(options?.text) }));
}
