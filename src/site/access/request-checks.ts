// Decides from a request's headers alone whether it may be answered, and whether its body is worth reading.
import { isIPv6 } from 'node:net';
import { isLoopbackHost } from '../../base/http/addresses.js';
import { RateLimit } from '../../base/rate-limit.js';
import { MINUTE_MS } from '../../base/time.js';
import { isFormType, isJSONType } from '../forms/controls/body.js';
import type { HeaderList, HttpRequest } from '../http/replies.js';
import type { Settings } from '../options.js';

/** Why a request is turned away. The text is for the visitor. */
export interface Objection {
  status: number;
  text: string;
  headers?: HeaderList;
}

/** Says who may use a site. */
export interface Access {
  /** Who is asking, or undefined for nobody. Without this, only signing in makes a user. */
  userOf?: ((request: HttpRequest) => string | undefined) | undefined;
  /** The visitor's IP address. Undefined under `createHandler`, where the address is not known. */
  addressOf?: ((request: HttpRequest) => string) | undefined;
  /** Whether anyone may post. Each address then has a limit. */
  publicWrites?: boolean | undefined;
  /** Whether other machines can reach the server, and nothing but signing in keeps them from posting. */
  isExposed?: boolean | undefined;
}

const POSTS_A_MINUTE = 60;

const WRONG_HOST = {
  status: 403,
  text: 'This site takes posts, so it answers only to loopback names and to the host of --url (the option url).',
};
const CROSS_SITE = { status: 403, text: 'This form was sent from another site.' };
const NO_ORIGIN = {
  status: 403,
  text: 'This form may have been sent from another site. Over plain HTTP, the referrer policy no-referrer has that effect.',
};
const WRONG_TYPE = {
  status: 415,
  text: 'Send the form as application/x-www-form-urlencoded or multipart/form-data, in UTF-8 and not compressed.',
};

/** IPv6 addresses are counted by their /64 network, since one subscriber has all of it. */
export function networkOf(address: string): string {
  if (!isIPv6(address) || address.includes('.')) return address.replace(/^::ffff:/i, '');
  const [head = [], tail = []] = address.split('::').map((half) => (half ? half.split(':') : []));
  const groups = [...head, ...Array<string>(8 - head.length - tail.length).fill('0'), ...tail];
  return groups
    .slice(0, 4)
    .map((group) => Number.parseInt(group, 16))
    .join(':');
}

export class RequestChecks {
  readonly #url: URL | undefined;
  readonly #access: Access;
  readonly #rate = new RateLimit(POSTS_A_MINUTE, MINUTE_MS);
  /** The last Host header that was accepted. Nearly every request has the same one. */
  #knownHost: string | undefined;

  constructor(settings: Settings, access: Access) {
    this.#url = settings.url === undefined ? undefined : new URL(settings.url);
    this.#access = access;
  }

  /**
   * Checks the Host header against DNS rebinding. That attack lets another site read replies, so GET is checked too.
   */
  toHost({ host = '' }: HttpRequest): Objection | undefined {
    if (host === this.#knownHost) return undefined;
    const name = /^([\w.-]+|\[[\da-f:.]+\])(?::\d*)?$/i.exec(host)?.[1]?.toLowerCase();
    if (!name || !(name === this.#url?.hostname || isLoopbackHost(name.replace(/^\[|\]$/g, '')))) return WRONG_HOST;
    this.#knownHost = host;
    return undefined;
  }

  /**
   * Checks a post's origin, rate and content type. With `isCounted`, the post counts towards the limit on public
   * writes.
   */
  toPost(request: HttpRequest, { isCounted }: { isCounted: boolean }): Objection | undefined {
    if (this.#isCrossSite(request)) return request.header('origin') === 'null' ? NO_ORIGIN : CROSS_SITE;
    const network = this.#access.publicWrites && isCounted ? this.networkOf(request) : undefined;
    const seconds = network === undefined ? 0 : this.#rate.wait(network, performance.now());
    if (seconds > 0) {
      const text = `One address may post ${POSTS_A_MINUTE} times a minute. Nothing was saved. Try again in ${seconds} s.`;
      return { status: 429, text, headers: ['retry-after', String(seconds)] };
    }
    if (network !== undefined) this.#rate.count(network, performance.now());
    const type = request.header('content-type') ?? '';
    const isPlain = (request.header('content-encoding') ?? 'identity') === 'identity';
    return isPlain && (isFormType(type) || isJSONType(type)) ? undefined : WRONG_TYPE;
  }

  networkOf(request: HttpRequest): string | undefined {
    const { addressOf } = this.#access;
    return addressOf && networkOf(addressOf(request));
  }

  /** A request with neither header comes from no browser, so no other site can have caused it. */
  #isCrossSite(request: HttpRequest): boolean {
    const site = request.header('sec-fetch-site');
    if (site !== undefined) return site !== 'same-origin' && site !== 'none';
    const origin = request.header('origin');
    if (origin === undefined || origin === this.#url?.origin) return false;
    const host = request.host?.toLowerCase();
    // At the public host, only the url's exact origin passes, as checked above. The same host over plain HTTP does not,
    // since a page that came that way may have been tampered with.
    return host === this.#url?.host || URL.parse(origin)?.host !== host;
  }
}
