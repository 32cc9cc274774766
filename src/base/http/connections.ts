import { isIP, type LookupFunction } from 'node:net';
import type * as Undici from 'undici';
import { lazyPackage } from '../lazy.js';
import { type Response, send } from './response.js';
import type { Route } from './route.js';
import { LONGEST_HEAD, tolerantSocket } from './tolerant-socket.js';
import { basicAuthorization } from './urls.js';

// Imported by its file, since Bun replaces the bare name `undici` with a stub of its own that cannot connect.
const undici = lazyPackage<typeof Undici>('undici/index.js');

/** Under the five seconds after which many servers hang up. */
const KEEP_ALIVE_MS = 4000;
/** undici's own timers are off: a Deadline keeps the caller's limits. */
const SETTINGS = { headersTimeout: 0, bodyTimeout: 0, maxHeaderSize: LONGEST_HEAD };

/** `any` takes an idle connection if there is one. A `tolerant` one is new, reads sloppy HTTP, and serves one request. */
export type ConnectionKind = 'any' | 'fresh' | 'tolerant';

const idle = new Map<string, HTTPConnection[]>();

/**
 * One connection, used by one request at a time. undici's Agent pools by origin alone, so it could hand a socket
 * that leads to a private address to a request that may not go there. Here the route is part of the key.
 */
export class HTTPConnection {
  /** Whether it has served a request, so that the server may have closed it since. */
  isReused = false;
  /** The address that a direct connection is connected to. */
  address: string | undefined;
  readonly #key: string;
  readonly #isTolerant: boolean;
  readonly #closing = new AbortController();
  readonly #dispatcher: Undici.Dispatcher;
  #expiry: NodeJS.Timeout | undefined;
  #wasDisconnected = false;

  /** A connection for this origin and route. */
  static take(url: URL, route: Route, kind: ConnectionKind): HTTPConnection {
    const key = `${url.origin} ${route.kind === 'proxy' ? route.proxy.href : route.addresses.toSorted().join()}`;
    const connection = kind === 'any' ? idle.get(key)?.at(-1) : undefined;
    if (!connection) return new HTTPConnection(key, url, route, kind === 'tolerant');
    connection.#leavePool();
    return connection;
  }

  private constructor(key: string, url: URL, route: Route, isTolerant: boolean) {
    this.#key = key;
    this.#isTolerant = isTolerant;
    this.#dispatcher = route.kind === 'proxy' ? this.#through(route.proxy) : this.#direct(url, route.addresses);
  }

  get(url: URL, headers: Record<string, string>): Promise<Response> {
    const path = url.pathname + url.search;
    return send(this.#dispatcher, {
      method: 'GET',
      origin: url.origin,
      path,
      headers,
      reset: this.#isTolerant || undefined,
    });
  }

  /** Keeps the connection for the next request. Neither its socket nor its timer holds the process open. */
  release(): void {
    if (this.#wasDisconnected || this.#isTolerant) {
      this.close();
      return;
    }
    this.isReused = true;
    const connections = idle.get(this.#key);
    if (connections) connections.push(this);
    else idle.set(this.#key, [this]);
    this.#expiry = setTimeout(() => this.close(), KEEP_ALIVE_MS).unref();
  }

  close(): void {
    this.#leavePool();
    this.#dispatcher.destroy(() => {});
    // Destroying the dispatcher leaves a socket that is still connecting.
    this.#closing.abort();
  }

  #leavePool(): void {
    clearTimeout(this.#expiry);
    const others = idle.get(this.#key)?.filter((connection) => connection !== this) ?? [];
    if (others.length > 0) idle.set(this.#key, others);
    else idle.delete(this.#key);
  }

  #direct(url: URL, addresses: string[]): Undici.Dispatcher {
    const found = addresses.map((address) => ({ address, family: isIP(address) }));
    const lookup: LookupFunction = (_name, _options, answer) => process.nextTick(answer, null, found);
    const connector = undici().buildConnector({ ...this.#socketOptions(), lookup });
    const connect: Undici.buildConnector.connector = (target, done) =>
      connector(target, (...result) => {
        this.address = result[1]?.remoteAddress;
        done(...result);
      });
    return this.#client(url.origin, { connect });
  }

  #through(proxy: URL): Undici.Dispatcher {
    return new (undici().ProxyAgent)({
      uri: proxy.origin,
      token: basicAuthorization(proxy),
      // Many proxies allow a tunnel only to port 443.
      proxyTunnel: false,
      proxyTls: this.#socketOptions(),
      factory: (origin, options) => this.#client(origin, options),
    });
  }

  #client(origin: string | URL, options: Undici.Client.Options): Undici.Client {
    const { connect } = options;
    const reading = this.#isTolerant && typeof connect === 'function' ? { connect: tolerantly(connect) } : {};
    // A client would connect again and again, and each socket leaves a listener on the signal.
    return new (undici().Client)(origin, { ...options, ...reading, ...SETTINGS }).on('disconnect', () => {
      this.#wasDisconnected = true;
    });
  }

  #socketOptions(): { timeout: number; autoSelectFamily: boolean; signal: AbortSignal } {
    return { timeout: 0, autoSelectFamily: true, signal: this.#closing.signal };
  }
}

function tolerantly(connect: Undici.buildConnector.connector): Undici.buildConnector.connector {
  return (target, done) =>
    connect(target, (...result) => (result[0] ? done(...result) : done(null, tolerantSocket(result[1]))));
}
