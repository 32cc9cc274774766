// HTTP without a server: what a request says and what is sent back, the same for Node's server and for Fetch.
import type { Readable } from 'node:stream';

/** Why the reading of a body ended: it was all there, no more was wanted, or the visitor broke off. */
export type Ending = 'whole' | 'unwanted' | 'cut';

/** A request, whether Node's server or a Fetch handler received it. */
export interface HttpRequest {
  method: string;
  /** The path and the query string, as they were sent. */
  target: string;
  /** The scheme and host. */
  origin(): string;
  /** The host and port, as they were sent. */
  readonly host: string | undefined;
  /** The peer's IP address. Only `serveSite` knows it. */
  readonly address?: string | undefined;
  /** The result of the option `user` of `createHandler`. */
  readonly user?: string | undefined;
  /** True for HTTP/1.0, where a client needs a Content-Length to tell a complete body from a truncated one. */
  readonly lacksChunks?: boolean;
  header(name: string): string | undefined;
  /** Each line of a header, where `header` joins them. */
  headerLines?(name: string): readonly string[] | undefined;
  /** Hands each piece of the body to `take`, for as long as that returns true. Never rejects. */
  read(take: (piece: Uint8Array) => boolean): Ending | Promise<Ending>;
  /** Calls `listener` if the visitor goes away. It may also be called after the reply. */
  onLeave(listener: () => void): void;
}

/** Names and values in turn, which is the form that Node writes fastest. */
export type HeaderList = readonly string[];

/** One reply may go to many visitors, so it is never changed. For HEAD, the sender leaves its body out. */
export interface Reply {
  readonly status: number;
  readonly headers: HeaderList;
  readonly body: Buffer | Readable | undefined;
}

/** Nobody receives this. It is the status that nginx logs for a visitor who left. */
export const LEFT_STATUS = 499;

export const LEFT_REPLY: Reply = { status: LEFT_STATUS, headers: [], body: undefined };

/**
 * A 401 must name a scheme. This one is made up, so that browsers show no password prompt, which would be of no use.
 */
export const CHALLENGE: HeaderList = ['www-authenticate', 'External realm="site"'];
export const RETRY_AFTER: HeaderList = ['retry-after', '5'];
export const ONLY_READING: HeaderList = ['allow', 'GET, HEAD'];

export function replyWith(status: number, headers: HeaderList, body: Buffer): Reply {
  return { status, headers: [...headers, 'content-length', String(body.length)], body };
}

export const withHeaders = (reply: Reply, more: HeaderList): Reply => ({
  ...reply,
  headers: [...reply.headers, ...more],
});

/** Redirects with 303, which caches do not store. */
export const redirectTo = (location: string, headers: HeaderList = []): Reply => ({
  status: 303,
  headers: ['location', location, 'content-length', '0', ...headers],
  body: undefined,
});

/** The same reply with `no-store`, so that the browser does not keep it even for the Back button. */
export function unstored(reply: Reply): Reply {
  const at = reply.headers.indexOf('cache-control');
  return at < 0 ? reply : { ...reply, headers: reply.headers.with(at + 1, 'private, no-store') };
}
