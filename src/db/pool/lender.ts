// Lends the pool's sessions as checkouts, each set up by its Connection's rules, and knows which are still out.
import { type Signal, throwIfAborted } from '../cancellation.js';
import type { Rules } from '../driver.js';
import { closedError } from '../errors.js';
import { Checkout } from './checkout.js';
import { connectError, serverError, waitError } from './errors.js';
import { type Server, type Session, type Setup, setupFor, type Use } from './session.js';
import type { Share } from './share.js';

/** A connection that has been idle for longer is tested before use, in case the server has restarted. */
const TRUSTED_IDLE_MS = 500;

const lastUsed = new WeakMap<object, number>();

/** What a checkout is wanted for. */
export interface Loan {
  rules: Rules;
  signal?: Signal | undefined;
  use: Use;
  /** Statements to add to the opening of the checkout's first flight, such as table locks. */
  opening?: readonly string[] | undefined;
  /** The part of the pool that the checkout counts against. */
  share?: Share | undefined;
}

export class Lender {
  readonly server: Server;
  readonly #waitMs: number;
  /** Single statements and resets, which `close` waits for. */
  #running = 0;
  #onIdle: (() => void) | undefined;
  /** The checkouts of cursors, transactions and readings, which `close` ends. */
  readonly #held = new Set<Checkout>();
  #closing: Promise<void> | undefined;

  constructor(server: Server, waitMs: number) {
    this.server = server;
    this.#waitMs = waitMs;
  }

  /** A checkout for one piece of work. */
  async use<T>(loan: Loan, work: (checkout: Checkout) => Promise<T>, cleanUp?: string[]): Promise<T> {
    this.#start();
    let checkout: Checkout | undefined;
    try {
      checkout = await this.#borrow(loan);
      return await work(checkout);
    } finally {
      const ending = checkout?.end(cleanUp).then(this.#finish) ?? this.#finish();
      // After a read, the reset changes nothing that the caller could see, so the caller need not wait for it.
      if (!loan.rules.readOnly) await ending;
    }
  }

  /** A checkout that the caller has to end. */
  async hold(loan: Loan): Promise<Checkout> {
    this.#start();
    try {
      const checkout = await this.#borrow(loan);
      if (this.#closing) await checkout.abort(closedError(this.server.name));
      else this.#held.add(checkout);
      return checkout;
    } finally {
      this.#finish();
    }
  }

  /** A borrowed pool stays open. */
  close(): Promise<void> {
    const { end } = this.server;
    if (!end) return Promise.resolve();
    this.#closing ??= this.#close(end);
    return this.#closing;
  }

  async #close(endPool: () => Promise<void>): Promise<void> {
    await Promise.all([...this.#held].map((checkout) => checkout.abort(closedError(this.server.name))));
    if (this.#running > 0) await new Promise<void>((resolve) => (this.#onIdle = resolve));
    await endPool();
  }

  #start(): void {
    if (this.#closing) throw closedError(this.server.name);
    this.#running++;
  }

  readonly #finish = (): void => {
    if (--this.#running === 0) this.#onIdle?.();
  };

  async #borrow(loan: Loan): Promise<Checkout> {
    const { rules, use, share } = loan;
    const isCallersTransaction = use === 'transaction';
    for (;;) {
      const session = await this.#acquire(loan);
      const usedAt = lastUsed.get(session.identity);
      const isUsed = usedAt !== undefined;
      const mayBeDead = isUsed && Date.now() - usedAt > TRUSTED_IDLE_MS;
      const flies = session.fly !== undefined && (use === 'query' || use === 'queries');
      // A read-only flight can be sent again on another connection, so an idle connection needs no test ahead of it.
      const isRepeatable = flies && rules.readOnly;
      let setup: Setup = { before: [], after: [] };
      try {
        if (!isUsed) await session.identify();
        setup = this.server.setup(session, {
          rules,
          isNew: !isUsed,
          transaction: isCallersTransaction || rules.readOnly,
          use,
          flies,
        });
        if (loan.opening) setup.around?.opening.push(...loan.opening);
        const modes = setupFor(session, (isCallersTransaction && rules.modes) || [], 0);
        setup.before.push(...modes.before);
        setup.after.push(...modes.after);
        if (setup.before.length > 0 || (mayBeDead && !isRepeatable))
          await session.script(setup.before.join('; ') || 'SELECT 1');
      } catch (error) {
        const diagnosis = this.server.diagnose(error, []);
        const lost = session.broken || diagnosis.code === 'CONNECTION';
        session.release(true);
        share?.giveBack();
        // Nothing of the caller's has run yet, so another connection is safe to try.
        if (lost && isUsed) continue;
        if (lost) throw connectError(this.server, error);
        throw serverError(this.server, diagnosis, setup.before.join('; '), error);
      }
      if (rules.readOnly && !isCallersTransaction && !setup.around) setup.after.unshift('ROLLBACK');
      lastUsed.set(session.identity, Date.now());
      const returned = (): void => {
        this.#held.delete(checkout);
        share?.giveBack();
      };
      const firstFlight = { mayRetry: isUsed && isRepeatable, mayBeDead: mayBeDead && isRepeatable };
      const checkout = new Checkout(this.server, session, setup, returned, flies ? firstFlight : undefined);
      return checkout;
    }
  }

  #acquire({ signal, share }: Loan): Promise<Session> {
    return new Promise((resolve, reject) => {
      throwIfAborted(signal);
      let waiting = true;
      const stopWaiting = (): void => {
        waiting = false;
        clearTimeout(timer);
        signal?.removeEventListener('abort', onAbort);
      };
      const fail = (error: unknown): void => {
        stopWaiting();
        reject(error);
      };
      const onAbort = (): void => fail(signal?.reason);
      const timer = setTimeout(() => fail(waitError(this.server, this.#waitMs)), this.#waitMs);
      signal?.addEventListener('abort', onAbort);
      const onSession = (session: Session): void => {
        if (waiting) {
          stopWaiting();
          resolve(session);
        } else {
          // Neither pool lets a caller leave its queue, so a session that comes too late goes straight back.
          session.release(false);
          share?.giveBack();
        }
      };
      const onError = (error: unknown): void => {
        share?.giveBack();
        fail(connectError(this.server, error));
      };
      const ask = (): void => {
        if (waiting) this.server.acquire().then(onSession, onError);
        else share?.giveBack();
      };
      if (share) share.take(ask);
      else ask();
    });
  }
}
