import { InputError } from "../error.ts";
import type { Bytes } from "../text/bytes.ts";

export interface IpRange {
  contains(address: string): boolean;
  /** The whole IPv4 internet, or half of it: Apache refuses `/0`, so people write two `/1` ranges. */
  isEveryone: boolean;
}

/** Four for IPv4, sixteen for IPv6. */
type Octets = number[];

const MAPPED_PREFIX = [0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 255, 255];

/** A whole or partial IPv4 address. Always decimal, where ipaddr.js would read `010` as octal. */
function parseDotted(text: string): Octets | undefined {
  if (!/^\d+(\.\d+){0,3}\.?$/.test(text)) return undefined;
  const octets = text.replace(/\.$/, "").split(".").map(Number);
  return octets.every((octet) => octet < 256) ? octets : undefined;
}

function parseAddress(text: string): Octets | undefined {
  if (!text.includes(":")) {
    const octets = parseDotted(text);
    return octets?.length === 4 && !text.endsWith(".") ? octets : undefined;
  }
  const { IPv6 } = require("ipaddr.js") as typeof import("ipaddr.js");
  return IPv6.isValid(text) ? IPv6.parse(text).toByteArray() : undefined;
}

function isMapped(octets: Octets): boolean {
  return MAPPED_PREFIX.every((octet, index) => octets[index] === octet);
}

/** A socket that listens on both families reports an IPv4 client as `::ffff:a.b.c.d`. */
function parseClient(address: string): Octets | undefined {
  const octets = parseAddress(address);
  return octets && isMapped(octets) ? octets.slice(MAPPED_PREFIX.length) : octets;
}

function prefixMask(bits: number, length: number): Octets {
  return Array.from({ length }, (_, index) => (0xff00 >> Math.max(0, Math.min(8, bits - index * 8))) & 0xff);
}

function parseMask(text: string, length: number): Octets | undefined {
  if (!/^\+?\d+$/.test(text)) return length === 4 && !text.includes(":") ? parseAddress(text) : undefined;
  const bits = Number(text);
  return bits > 0 && bits <= length * 8 ? prefixMask(bits, length) : undefined;
}

function createRange(network: Octets, mask: Octets): IpRange {
  return {
    isEveryone: mask.length === 4 && mask.every((bits, index) => (index === 0 ? bits & 0x7f : bits) === 0),
    contains(address: string): boolean {
      const client = parseClient(address);
      if (client?.length !== mask.length) return false;
      return mask.every((bits, index) => (((client[index] ?? 0) ^ (network[index] ?? 0)) & bits) === 0);
    },
  };
}

/** `10.1.2.3`, `10.1`, `10.1.0.0/16`, `10.1.0.0/255.255.0.0` or `2001:db8::/32`. Undefined for a host name. */
export function parseIpRange(text: Bytes): IpRange | undefined {
  if (!/^[\d.]+$|[:/]/.test(text)) return undefined;
  const [address = "", ...masks] = text.split("/");
  const mayBePartial = masks.length === 0 && !address.includes(":");
  const network = mayBePartial ? parseDotted(address) : parseAddress(address);
  if (!network || address.includes("%")) throw new InputError(`"${text}" is not a valid IP address or network`);
  if (isMapped(network)) throw new InputError(`"${text}" is an IPv4-mapped address`, "write the IPv4 address itself");
  const length = Math.max(network.length, 4);
  const mask = masks.length === 0 ? prefixMask(network.length * 8, length) : parseMask(masks.join("/"), length);
  if (!mask) throw new InputError(`"${text}" has an invalid network mask`, `a prefix has 1 to ${length * 8} bits`);
  return createRange(network, mask);
}

export function isLoopback(address: string): boolean {
  const octets = parseClient(address);
  if (!octets) return false;
  return octets.length === 4 ? octets[0] === 127 : octets.every((octet, index) => octet === (index === 15 ? 1 : 0));
}
