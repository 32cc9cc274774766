import { RowloomError } from '../../base/errors.js';
import type { Limits } from '../../base/limits.js';
import { type Signal, throwIfAborted } from '../cancellation.js';
import type { Mode, ParameterValue } from '../driver.js';
import { undoneError } from '../errors.js';
import type { PackableCursor, PackableResult } from '../packed-rows.js';
import { divideScript } from '../sql/statement.js';
import { Canceller, type StopSignal, withDeadline } from './canceller.js';
import { ServerCursor } from './cursor.js';
import { serverError, timeLimitError } from './errors.js';
import {
  type FlightPlan,
  QueryFailure,
  type Request,
  type RowSource,
  type Server,
  type Session,
  type Setup,
  setupFor,
} from './session.js';

/** Most statements end by themselves sooner than a second connection could cancel them. */
const GRACE_MS = 20;

/** What a step runs, for its errors, and what may stop it. */
interface StepRequest {
  sql: string;
  values: readonly ParameterValue[];
  signal?: Signal | undefined;
  /** Whether its result may be dropped after an abort. A write that has finished must be reported. */
  onlyReads?: boolean;
  isScript?: boolean;
}

export interface QueryOptions {
  signal: Signal | undefined;
  onlyReads: boolean;
  /** Whether no query will follow these, so that their flight may end the checkout's own transaction. */
  isLast: boolean;
}

/** What a checkout's first flight needs to know about a connection that has been idle in the pool. */
interface FirstFlight {
  /** Whether a flight may go to another connection, if this one turns out to have been lost while it was idle. */
  mayRetry: boolean;
  /** Whether it has been idle for so long that the server may have closed it. */
  mayBeDead: boolean;
}

interface CursorOptions {
  limits: Limits;
  alone: boolean;
  signal: Signal | undefined;
}

/**
 * One checked-out connection. It queues its statements, and is reset on release. It is open, then perhaps refusing
 * (its transaction was undone, or its pool closed), and at last released. At most one cursor reads from it.
 */
export class Checkout {
  readonly #server: Server;
  readonly #session: Session;
  readonly #setup: Setup;
  readonly #returned: () => void;
  #last: Promise<unknown> = Promise.resolve();
  #cursor: ServerCursor | undefined;
  /** Once no more statements can run, the error that they get. */
  #refusal: Error | undefined;
  #released = false;
  /** A request to cancel could still reach the session's next user, so the session is not used again. */
  #wasCancelled = false;
  /** Set until the first flight has been sent. Undefined for a checkout that sends no flights. */
  #firstFlight: FirstFlight | undefined;
  #isBetweenFlights = false;

  constructor(server: Server, session: Session, setup: Setup, returned: () => void, firstFlight?: FirstFlight) {
    this.#firstFlight = firstFlight;
    this.#server = server;
    this.#session = session;
    this.#setup = setup;
    this.#returned = returned;
  }

  /** Whether several queries cost one round trip. */
  get flies(): boolean {
    return this.#session.fly !== undefined;
  }

  /** Whether a flight has begun a transaction that a later one is to end. */
  get isBetweenFlights(): boolean {
    return this.#isBetweenFlights;
  }

  /** What puts the session in `modes`, for a savepoint at `depth`. */
  setupFor(modes: readonly Mode[], depth: number): Setup {
    return setupFor(this.#session, modes, depth);
  }

  /** Runs the caller's statement or script, until it ends, is aborted or passes its time limit. */
  run<T>(request: StepRequest, step: (session: Session) => Promise<T>): Promise<T> {
    return this.#whenFree(async () => {
      const { signal, clear } = this.#stopSignal(request);
      try {
        return await this.#stoppable(signal, request.onlyReads ?? false, step);
      } catch (error) {
        throw this.#translate(error, request, signal);
      } finally {
        clear();
      }
    });
  }

  /**
   * Runs queries as `run` does, but throws a `QueryFailure`. Unless the session `flies`, `groups` must hold one query.
   */
  queries(groups: FlightPlan['groups'], { signal: outer, onlyReads, isLast }: QueryOptions): Promise<PackableResult[]> {
    const requestAt = (index: number): StepRequest => {
      const { statement, values } = groups.flat()[index] as Request;
      return { sql: statement.sql, values, signal: outer };
    };
    const mayRetry = this.#firstFlight?.mayRetry ?? false;
    let stop: StopSignal | undefined;
    return this.#whenFree(() => {
      stop = this.#stopSignal({ sql: groups[0]?.[0]?.statement.sql as string, values: [], signal: outer });
      return this.#stoppable(stop.signal, onlyReads, (session) => this.#send(session, groups, isLast));
    }).then(
      (results) => {
        stop?.clear();
        return results;
      },
      (thrown) => {
        stop?.clear();
        const { index, error, retryReason } = thrown instanceof QueryFailure ? thrown : new QueryFailure(0, thrown);
        const isFinal = stop?.signal?.aborted || (retryReason === 'lostConnection' && !mayRetry);
        const translated = this.#translate(error, requestAt(index), stop?.signal);
        throw new QueryFailure(index, translated, isFinal ? undefined : retryReason);
      },
    );
  }

  /** Runs a COMMIT or the like. Nothing stops it, since its outcome would then be unknown. */
  control<T>(sql: string, step: (session: Session) => Promise<T>): Promise<T> {
    return this.#whenFree(() =>
      step(this.#session).catch((error) => {
        throw this.#translate(error, { sql, values: [] }, undefined);
      }),
    );
  }

  /** With `alone`, the checkout ends when the cursor does. */
  cursor(query: Request, options: CursorOptions): Promise<PackableCursor> {
    const request = { sql: query.statement.sql, values: query.values, signal: options.signal };
    return this.#whenFree(async () => {
      const stop = this.#stopSignal(request);
      try {
        // An open source is always kept, so that it gets closed. The cursor then notices an abort.
        const source = await this.#stoppable(stop.signal, false, (session) => session.stream(query));
        return this.#cursorOn(source, request, options, stop);
      } catch (error) {
        stop.clear();
        throw this.#translate(error, request, stop.signal);
      }
    });
  }

  /** Runs statements that undo work. It never fails: after a failure, nothing more runs. */
  undo(commands: string[]): Promise<void> {
    return this.#inTurn(async () => {
      await this.#stopCursor();
      if (!this.#released && !(await this.#attempt(commands))) this.#refusal ??= undoneError(this.#server.name);
    });
  }

  /** Runs `commands` and returns the session. It never fails: a session in doubt is discarded. */
  end(commands: string[] = []): Promise<void> {
    return this.#inTurn(async () => {
      await this.#stopCursor();
      await this.#release(commands);
    });
  }

  /** Ends the checkout after the statement that is running. Whoever still uses it gets `error`. */
  abort(error: Error): Promise<void> {
    return this.#inTurn(async () => {
      this.#refusal = error;
      await this.#cursor?.interrupt(error);
      await this.#release(['ROLLBACK']);
    });
  }

  async #send(session: Session, groups: FlightPlan['groups'], isLast: boolean): Promise<PackableResult[]> {
    if (!session.fly) return [await session.result(groups[0]?.[0] as Request)];
    const { opening = [], closing = [] } = this.#setup.around ?? {};
    const firstFlight = this.#firstFlight;
    this.#firstFlight = undefined;
    this.#isBetweenFlights = opening.length > 0;
    const results = await session.fly({
      opening: firstFlight ? opening : [],
      groups,
      closing: isLast ? closing : [],
      isFirst: firstFlight !== undefined,
      mayBeDead: firstFlight?.mayBeDead ?? false,
    });
    if (isLast) this.#isBetweenFlights = false;
    return results;
  }

  #inTurn<T>(step: () => Promise<T>): Promise<T> {
    const turn = this.#last.then(async () => {
      if (!this.#released) this.#session.keepProcess(true);
      try {
        return await step();
      } finally {
        // A stream that nobody reads must not keep a script from ending.
        if (this.#cursor) this.#session.keepProcess(false);
      }
    });
    const forget = (): void => {};
    this.#last = turn.then(forget, forget);
    return turn;
  }

  #whenFree<T>(step: () => Promise<T>): Promise<T> {
    return this.#inTurn(async () => {
      await this.#cursor?.setAside();
      if (this.#refusal || this.#released) throw this.#refusal ?? undoneError(this.#server.name);
      return step();
    });
  }

  #stopSignal({ sql, signal, isScript }: StepRequest): StopSignal {
    const limitMs = this.#setup.cancelAfterMs;
    if (limitMs === undefined) return { signal, clear() {} };
    // A script is sent whole, so it gets the time of all its statements.
    const statements = isScript ? Math.max(1, [...divideScript(sql, this.#server.traits.dialect)].length) : 1;
    return withDeadline(signal, limitMs * statements, () => timeLimitError(sql));
  }

  /** Runs `step`, and has the server stop it if `signal` aborts meanwhile. */
  async #stoppable<T>(
    signal: Signal | undefined,
    onlyReads: boolean,
    step: (session: Session) => Promise<T>,
  ): Promise<T> {
    if (!signal) return step(this.#session);
    throwIfAborted(signal);
    const canceller = new Canceller(this.#session);
    const cancel = (): void => canceller.start(GRACE_MS);
    signal.addEventListener('abort', cancel);
    try {
      const value = await step(this.#session);
      // On MySQL an interrupted function, such as SLEEP, gives a wrong value instead of an error.
      if (onlyReads && canceller.sent) throw signal.reason;
      return value;
    } finally {
      signal.removeEventListener('abort', cancel);
      await canceller.finish();
      this.#wasCancelled ||= canceller.sent;
    }
  }

  #cursorOn(
    source: RowSource,
    request: StepRequest,
    { limits, alone }: CursorOptions,
    stop: StopSignal,
  ): PackableCursor {
    const { signal } = stop;
    const rows = {
      columns: source.columns,
      read: () => this.#stoppable(signal, true, () => source.read()),
      close: (mayBreak: boolean) => this.#closeSource(source, mayBreak, signal),
    };
    const cursor = new ServerCursor(rows, {
      limits,
      alone,
      inTurn: (step) => this.#inTurn(step),
      translate: (error) => this.#translate(error, request, signal),
      finished: async () => {
        stop.clear();
        signal?.removeEventListener('abort', interrupt);
        this.#cursor = undefined;
        if (alone) await this.#release([]);
      },
    });
    // Even a cursor that nobody is reading gives up its session.
    const interrupt = (): void => void this.#inTurn(() => cursor.interrupt(signal?.reason));
    if (signal?.aborted) interrupt();
    else signal?.addEventListener('abort', interrupt);
    this.#cursor = cursor;
    return cursor;
  }

  /** Closes `source`. After an abort, a server that is still producing rows is told to stop first. */
  async #closeSource(source: RowSource, mayBreak: boolean, signal: Signal | undefined): Promise<void> {
    if (signal?.aborted && source.runsAhead && !this.#session.broken) {
      this.#wasCancelled = true;
      await this.#session.cancel().catch((error) => this.#session.abandon(error));
    }
    await source.close(mayBreak);
  }

  async #stopCursor(): Promise<void> {
    await this.#cursor?.setAside().catch((error) => this.#cursor?.interrupt(error));
  }

  async #attempt(commands: string[]): Promise<boolean> {
    if (this.#session.broken) return false;
    try {
      if (commands.length > 0) await this.#session.script(commands.join('; '));
      return true;
    } catch {
      return false;
    }
  }

  async #release(commands: string[]): Promise<void> {
    if (this.#released) return;
    this.#released = true;
    const ending = this.#isBetweenFlights ? ['ROLLBACK'] : commands;
    const isClean = await this.#attempt([...ending, ...this.#setup.after]);
    this.#session.release(!isClean || this.#wasCancelled);
    this.#returned();
  }

  #translate(error: unknown, { sql, values }: StepRequest, signal: Signal | undefined): unknown {
    if (error instanceof RowloomError || (signal?.aborted && error === signal.reason)) return error;
    const diagnosis = this.#server.diagnose(error, values);
    // Without this, the rest of the transaction's statements would each commit alone.
    if (diagnosis.undone) this.#refusal = undoneError(this.#server.name);
    if (signal?.aborted) return signal.reason;
    return serverError(
      this.#server,
      this.#session.broken ? { ...diagnosis, code: 'CONNECTION' } : diagnosis,
      sql,
      error,
    );
  }
}
