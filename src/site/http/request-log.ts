import type { Exchange } from './node-http.js';
import { LEFT_STATUS } from './replies.js';

/** A request that has been answered, or whose visitor has left. */
export interface ServedRequest {
  /** When it arrived. */
  time: Date;
  /** The address that it came from. Behind a proxy, that is the proxy's. */
  address: string;
  method: string;
  /** The path and the query string, as they were sent. */
  target: string;
  /** 499 if the connection ended before the whole reply was sent. */
  status: number;
  /** The bytes that were sent, with the headers. */
  bytes: number;
  /** Milliseconds until the last of them had been handed to the system. */
  ms: number;
}

/** Calls `listener` once, when the exchange is over. */
export function whenServed(exchange: Exchange, listener: (served: ServedRequest) => void): void {
  const { request, response, method, target } = exchange;
  const { socket } = request;
  const [time, start, address = '-'] = [new Date(), performance.now(), socket.remoteAddress];
  let before = response.socket ? socket.bytesWritten : undefined;
  let after: number | undefined;
  let isReported = false;
  const report = (status: number): void => {
    if (isReported) return;
    isReported = true;
    const bytes = before === undefined ? 0 : (after ?? socket.bytesWritten) - before;
    listener({ time, address, method, target, status, bytes, ms: performance.now() - start });
  };
  response.once('socket', () => {
    before = socket.bytesWritten;
  });
  // Ahead of Node's own listener, which lets the connection's next reply begin.
  response.prependOnceListener('finish', () => {
    after = socket.bytesWritten;
    report(response.statusCode);
  });
  exchange.onLeave(() => exchange.hasLeft && report(LEFT_STATUS));
}
