// Reads the headers in which a proxy describes a visitor. They are believed only if they come from a trusted address.
import { BlockList, isIP } from 'node:net';
import type { HttpRequest } from '../http/replies.js';

const LOOPBACK = ['127.0.0.0/8', '::1'];

const familyOf = (address: string): 'ipv4' | 'ipv6' => (isIP(address) === 4 ? 'ipv4' : 'ipv6');

/** Whether it is an IP address, or a range such as `10.0.0.0/8`. */
export function isRange(text: unknown): boolean {
  const [, address = '', length = '0'] = (typeof text === 'string' && /^([^/%]+)(?:\/(\d{1,3}))?$/.exec(text)) || [];
  return isIP(address) !== 0 && Number(length) <= (isIP(address) === 4 ? 32 : 128);
}

export class Proxies {
  readonly #trusted = new BlockList();
  /** The last address that was found to be trusted. Nearly every request comes through the same proxy. */
  #lastTrusted: string | undefined;

  constructor(ranges: readonly string[] = LOOPBACK) {
    for (const range of ranges) {
      const [address = '', length] = range.split('/');
      if (length === undefined) this.#trusted.addAddress(address, familyOf(address));
      else this.#trusted.addSubnet(address, Number(length), familyOf(address));
    }
  }

  /** `header` is in lower case. */
  userOf(request: HttpRequest, header: string): string | undefined {
    // Two such headers mean that the proxy added its own after one that the visitor forged.
    const [value, second] = request.headerLines?.(header) ?? [];
    if (!value || second !== undefined || !this.#trusts(request.address)) return undefined;
    // Node reads a header as Latin-1, and proxies send UTF-8.
    const name = Buffer.from(value, 'latin1').toString();
    return name.includes('\uFFFD') ? value : name;
  }

  /** Each proxy appends its caller to X-Forwarded-For, so the visitor is the last entry that is not a trusted proxy. */
  addressOf(request: HttpRequest): string {
    const hops = request.header('x-forwarded-for')?.split(',') ?? [];
    let address = request.address ?? '';
    while (hops.length > 0 && this.#trusts(address)) {
      const caller = (hops.pop() as string).trim().replace(/^([\d.]+):\d+$|^\[(.*)\](?::\d+)?$/, '$1$2');
      if (isIP(caller) === 0) break;
      address = caller;
    }
    return address;
  }

  #trusts(address = ''): boolean {
    if (address === this.#lastTrusted) return true;
    if (isIP(address) === 0 || !this.#trusted.check(address, familyOf(address))) return false;
    this.#lastTrusted = address;
    return true;
  }
}
