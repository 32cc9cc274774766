import { setImmediate as nextTurn } from 'node:timers/promises';
import { checkExpansion, resolveLimits } from '../limits.js';
import { type ConnectionKind, HTTPConnection } from './connections.js';
import type { FetchOptions } from './contract.js';
import type { Deadline } from './deadline.js';
import { decompress } from './decompress.js';
import { fetchError, isHangUp, isSloppyHTTP } from './failures.js';
import { proxyFor } from './proxy.js';
import type { Response } from './response.js';
import { findRoute, type Route } from './route.js';
import { redactURL } from './secrets.js';

/** The answer to one request, before its body is read. Call `close` or `discard`, whatever happens. */
export interface Answer {
  status: number;
  headers: Record<string, string>;
  cookies: string[];
  isPublic: boolean;
  /** The body, decompressed. */
  read(): AsyncGenerator<Uint8Array>;
  /** Lets go of the connection, which is kept for another request if the body was read to its end. */
  close(): void;
  /** Closes without waiting for a body that has not arrived with the headers. */
  discard(): Promise<void>;
}

/** Sends one GET request, and again if the connection was stale or the answer needs a tolerant reader. */
export async function exchange(
  url: URL,
  headers: Record<string, string>,
  options: FetchOptions,
  deadline: Deadline,
): Promise<Answer> {
  const proxy = proxyFor(url);
  try {
    const route = await deadline.progress(findRoute(url, proxy, options));
    for (let kind: ConnectionKind = options.tolerant ? 'tolerant' : 'any'; ; ) {
      deadline.throwIfStopped();
      const connection = HTTPConnection.take(url, route, kind);
      deadline.onStop = () => connection.close();
      try {
        const response = await deadline.progress(connection.get(url, { ...headers }));
        return {
          ...answerOf(url, response, connection, deadline, options),
          isPublic: isPublic(route, connection),
        };
      } catch (error) {
        connection.close();
        if (kind !== 'tolerant' && isSloppyHTTP(error, 'head')) kind = 'tolerant';
        // A server may close an idle connection just as it is used again.
        else if (connection.isReused && isHangUp(error)) kind = 'fresh';
        else throw error;
      }
    }
  } catch (error) {
    deadline.throwIfStopped();
    throw fetchError(error, { url, proxy });
  }
}

function isPublic(route: Route, { address }: HTTPConnection): boolean {
  if (route.kind === 'proxy') return route.isPublic;
  // Where the socket spells its address in another way, the stricter answer is the safe one.
  if (address === undefined || !route.addresses.includes(address)) return route.publicAddresses.length > 0;
  return route.publicAddresses.includes(address);
}

function answerOf(
  url: URL,
  { status, headers, cookies, body }: Response,
  connection: HTTPConnection,
  deadline: Deadline,
  options: FetchOptions,
): Omit<Answer, 'isPublic'> {
  const bound = options.limitsExpansion && { name: redactURL(url), limits: resolveLimits(options.limits) };
  let isClosed = false;
  let [packed, unpacked] = [0, 0];

  async function* received(): AsyncGenerator<Uint8Array> {
    const chunks = body[Symbol.asyncIterator]();
    for (;;) {
      const next = await deadline.progress(chunks.next());
      if (next.done) return;
      packed += next.value.length;
      yield next.value;
    }
  }

  async function* read(): AsyncGenerator<Uint8Array> {
    try {
      for await (const chunk of decompress(received(), headers['content-encoding'])) {
        unpacked += chunk.length;
        if (bound) checkExpansion(bound.name, packed, unpacked, bound.limits);
        yield chunk;
      }
    } catch (error) {
      deadline.throwIfStopped();
      throw fetchError(error, { url, answered: true });
    }
  }

  function close(reuse = body.readableEnded): void {
    if (isClosed) return;
    isClosed = true;
    deadline.onStop = undefined;
    if (reuse) connection.release();
    else connection.close();
  }

  async function discard(): Promise<void> {
    body.resume();
    await nextTurn();
    close();
  }

  deadline.onStop = () => close(false);
  return { status, headers, cookies, read, close, discard };
}
