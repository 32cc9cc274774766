// Stops the statement that a session is running. A request to cancel travels on a connection of its own and names
// the session, not the statement. So it can come too early, and is repeated; or too late, and so the session must
// run nothing else until `finish` has resolved.
import { Cancellation, type Signal } from '../cancellation.js';
import { LONGEST_TIMER } from '../options.js';
import type { Session } from './session.js';

const FIRST_REPEAT_MS = 100;
const LONGEST_REPEAT_MS = 2000;

export class Canceller {
  /** Whether a request has gone out. */
  sent = false;
  readonly #session: Session;
  #timer: NodeJS.Timeout | undefined;
  #request: Promise<void> | undefined;
  #finished = false;

  constructor(session: Session) {
    this.#session = session;
  }

  /** Sends the first request after `delayMs`, unless the statement ends before. */
  start(delayMs: number, repeatMs = FIRST_REPEAT_MS): void {
    if (this.#finished) return;
    this.#timer = setTimeout(() => {
      this.sent = true;
      this.#request = this.#session.cancel().then(
        () => this.start(repeatMs, Math.min(repeatMs * 2, LONGEST_REPEAT_MS)),
        // The request may still arrive, so the session is never used again.
        (error) => this.#session.abandon(error),
      );
    }, delayMs);
  }

  /** Call it when the statement has ended. It resolves once no request is on its way. */
  finish(): Promise<void> | undefined {
    this.#finished = true;
    clearTimeout(this.#timer);
    return this.#request;
  }
}

/** What stops one statement. Call `clear` when the statement has ended. */
export interface StopSignal {
  signal: Signal | undefined;
  clear(): void;
}

/** Aborts when `outer` does, or after `limitMs`. */
export function withDeadline(outer: Signal | undefined, limitMs: number, reason: () => Error): StopSignal {
  const signal = new Cancellation();
  const follow = (): void => signal.abort(outer?.reason);
  if (outer?.aborted) follow();
  outer?.addEventListener('abort', follow);
  const timer = setTimeout(() => signal.abort(reason()), Math.min(limitMs, LONGEST_TIMER)).unref();
  const clear = (): void => {
    clearTimeout(timer);
    outer?.removeEventListener('abort', follow);
  };
  return { signal, clear };
}
