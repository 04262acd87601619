import { lookUpAddresses, lookUpNames } from "../../base/system.ts";
import { Pending } from "../../engine/pending.ts";
import type { ServerRequest } from "../../engine/request.ts";
import { isLoopback } from "../../syntax/http/ip.ts";
import { type Bytes, lower } from "../../syntax/text/bytes.ts";

const MAX_REMEMBERED = 10_000;
const answers = new Map<string, string[]>();

/** The result of a DNS question, once it has been waited for. */
function resolved(key: string, ask: () => Promise<string[]>): string[] {
  const known = answers.get(key);
  if (known) return known;
  if (answers.size > MAX_REMEMBERED) answers.clear();
  throw new Pending(
    ask()
      .catch((): string[] => [])
      .then((found) => answers.set(key, found)),
  );
}

function addressesOf(name: string): string[] {
  return resolved(`name ${name}`, () => lookUpAddresses(name));
}

export function isLocalClient(req: ServerRequest): boolean {
  const { address, anonymous } = req.visit.client();
  return !anonymous && isLoopback(address);
}

/** Whoever owns an address can claim any name for it, so a name counts only if it leads back to the address. */
function namesOfClient(req: ServerRequest): string[] {
  const { address, anonymous } = req.visit.client();
  if (anonymous) return [];
  if (isLoopback(address)) return ["localhost"];
  return resolved(`address ${address}`, () => lookUpNames(address)).filter((name) =>
    addressesOf(name).includes(address),
  );
}

export function isClientInDomain(req: ServerRequest, domain: Bytes): boolean {
  const wanted = lower(domain);
  const suffix = wanted.startsWith(".") ? wanted : `.${wanted}`;
  return namesOfClient(req).some((name) => lower(name) === wanted || lower(name).endsWith(suffix));
}

export function isClientAt(req: ServerRequest, name: Bytes): boolean {
  const { address, anonymous } = req.visit.client();
  return !anonymous && addressesOf(name).includes(address);
}
