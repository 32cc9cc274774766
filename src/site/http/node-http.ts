// Node's HTTP server: listening, reading a request, sending a reply, and stopping.
import { once } from 'node:events';
import type { IncomingMessage, RequestListener, Server, ServerResponse } from 'node:http';
import { type AddressInfo, isIPv6 } from 'node:net';
import { finished } from 'node:stream';
import { codeOf, messageOf, RowloomError } from '../../base/errors.js';
import type { Ending, HttpRequest, Reply } from './replies.js';

const BACKLOG = 4096;
/** How long the rest of a refused body is discarded. A browser that is cut off while sending shows no reply. */
const DISCARD_MS = 10_000;
/** Some clients, Node's among them, take a reset for an ordinary end if it comes together with data. */
const BEFORE_RESET_MS = 250;
const HOST = /^(?:[\w.-]+|\[[\da-f:.]+\])(?::\d{1,5})?$/i;

const originAt = (address: string, port: number): string =>
  `http://${isIPv6(address) ? `[${address}]` : address}:${port}`;

/** The last Host header and its origin. Nearly every request has the same one. */
let last = { host: '', origin: '' };

export class Exchange implements HttpRequest {
  readonly method: string;
  readonly target: string;
  readonly request: IncomingMessage;
  readonly response: ServerResponse;

  constructor(request: IncomingMessage, response: ServerResponse) {
    const url = request.url as string;
    this.request = request;
    this.response = response;
    this.method = request.method as string;
    // A proxy may send the whole address.
    this.target = url.startsWith('/') ? url : url.replace(/^https?:\/\/[^/?]*\/?/i, '/');
  }

  get hasLeft(): boolean {
    return this.request.socket.destroyed;
  }

  get host(): string | undefined {
    return this.request.headers.host;
  }

  get address(): string | undefined {
    return this.request.socket.remoteAddress;
  }

  get lacksChunks(): boolean {
    return this.request.httpVersion === '1.0';
  }

  origin(): string {
    const { headers, socket } = this.request;
    const { host } = headers;
    if (host && host === last.host) return last.origin;
    if (!host || !HOST.test(host)) return originAt(socket.localAddress ?? 'localhost', socket.localPort ?? 80);
    last = { host, origin: `http://${host}` };
    return last.origin;
  }

  header(name: string): string | undefined {
    return this.request.headers[name] as string | undefined;
  }

  headerLines(name: string): readonly string[] | undefined {
    return this.request.headersDistinct[name];
  }

  read(take: (piece: Uint8Array) => boolean): Ending | Promise<Ending> {
    const { request } = this;
    if (request.complete) return take(request.read() ?? Buffer.alloc(0)) ? 'whole' : 'unwanted';
    if (request.headers.expect && request.httpVersion === '1.1') this.response.writeContinue();
    return new Promise((resolve) => {
      const onData = (piece: Buffer): void => {
        if (!take(piece)) finish('unwanted');
      };
      const finish = (ending: Ending): void => {
        request.off('data', onData);
        resolve(ending);
      };
      request.on('data', onData).on('end', () => finish('whole'));
      request.on('close', () => finish('cut'));
    });
  }

  onLeave(listener: () => void): void {
    if (this.hasLeft) listener();
    // A pipelined response has no socket yet and gets no 'close' event, but its request does.
    else (this.response.socket ? this.response : this.request).on('close', listener);
  }

  /** With `isLast`, the connection is closed afterwards. */
  send({ status, headers, body }: Reply, isLast: boolean): void {
    const { response } = this;
    const isWhole = body === undefined || Buffer.isBuffer(body);
    if (this.hasLeft) {
      if (!isWhole) body.destroy();
      return;
    }
    if (this.method === 'POST' && !this.request.complete) this.#limitDiscarding();
    response.writeHead(status, isLast ? [...headers, 'connection', 'close'] : (headers as string[]));
    if (isWhole) {
      response.end(this.method === 'HEAD' ? undefined : body);
      return;
    }
    const { socket } = this.request;
    const breakOff = (): void => this.breakOff();
    // Node ends the connection when the client has ended its side.
    socket.prependListener('end', breakOff);
    this.onLeave(() => {
      socket.off('end', breakOff);
      body.destroy();
    });
    // An error here means that the visitor has left, or it has been reported where the body was made.
    finished(body, (error) => error && setTimeout(breakOff, this.lacksChunks ? BEFORE_RESET_MS : 0));
    body.pipe(response);
  }

  /** Keeps the idle timer from cutting the connection while the client is waiting for us, as for a slow query. */
  outwaitIdleTimer(): void {
    const { request, response } = this;
    response.on('timeout', () => {
      if (!request.complete || request.socket.writableLength > 0) this.breakOff();
    });
  }

  /** Aborts an unfinished reply in a way that the client can detect. Under HTTP/1.0, only a TCP reset does that. */
  breakOff(): void {
    const { request, response } = this;
    if (response.writableFinished || this.hasLeft) return;
    if (this.lacksChunks) request.socket.resetAndDestroy();
    else response.destroy();
  }

  #limitDiscarding(): void {
    const { request } = this;
    const { socket } = request;
    setTimeout(() => request.complete || socket.destroy(), DISCARD_MS).unref();
  }
}

const LISTEN_ADVICE: Record<string, string> = {
  EADDRINUSE: 'the port is in use. Choose another with the option port, or --port',
  EACCES: 'permission is denied. Choose a port above 1023',
  EADDRNOTAVAIL: 'this machine has no such address. Check the host',
  ENOTFOUND: 'there is no such host. Check the name',
};

/** Returns the origin that it listens at. */
export async function listen(server: Server, host: string, port: number): Promise<string> {
  try {
    await once(server.listen({ host, port, backlog: BACKLOG }), 'listening');
  } catch (cause) {
    const reason = LISTEN_ADVICE[codeOf(cause) ?? ''] ?? messageOf(cause);
    throw new RowloomError('SITE', `Cannot listen on port ${port} of ${host}: ${reason}.`, { cause });
  }
  const bound = server.address() as AddressInfo;
  return originAt(['0.0.0.0', '::'].includes(bound.address) ? 'localhost' : bound.address, bound.port);
}

/** How long running requests get to finish. Closing takes half a second more at most, so a server stops within five. */
const GRACE_MS = 4500;
const LAST_REPLIES_MS = 100;

/** Lets running requests finish. When their time is up, `giveUp` has a moment to answer them. */
export async function stop(server: Server, giveUp: () => void): Promise<void> {
  const closed = new Promise((resolve) => server.close(resolve));
  const sweep = setInterval(() => server.closeIdleConnections(), 20);
  const deadlines = [
    setTimeout(giveUp, GRACE_MS),
    setTimeout(() => server.closeAllConnections(), GRACE_MS + LAST_REPLIES_MS),
  ];
  await closed;
  clearInterval(sweep);
  for (const deadline of deadlines) clearTimeout(deadline);
}

/**
 * Gathers the requests that arrive in one turn of the event loop, and gives `answer` at most `size` at a time. Work
 * that `answer` does once for a batch, such as checking for database changes, still comes after each request arrived.
 * The size is limited because Node accepts one new connection in each turn. If a turn answered every open connection, a
 * new client of a busy server would wait for seconds.
 */
export function inTurns(size: number, answer: (exchanges: Exchange[]) => void): RequestListener {
  const waiting: Exchange[] = [];
  const turn = (): void => {
    const exchanges = waiting.splice(0, size);
    if (waiting.length > 0) setImmediate(turn);
    answer(exchanges);
  };
  return (request, response) => {
    if (waiting.push(new Exchange(request, response)) === 1) setImmediate(turn);
  };
}
