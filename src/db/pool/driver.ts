// Statements on a database server. Each borrows a session from the pool for a checkout, which is set up by its
// Connection's rules and reset afterwards. A transaction or a cursor holds its checkout until it ends.
import { currentSignal, enableCancellation } from '../cancellation.js';
import type {
  Cursor,
  Description,
  Driver,
  Mode,
  ParameterValue,
  Result,
  Rules,
  SqlParameters,
  Transaction,
} from '../driver.js';
import { closedError, statementError, undoneError } from '../errors.js';
import type { Settings } from '../options.js';
import { cursorOver } from '../read-ahead.js';
import { parameterValues } from '../sql/parameters.js';
import { requireReading } from '../sql/read-only.js';
import { checkSql, divideScript, isQuery, parseStatement, type Statement } from '../sql/statement.js';
import type { Dialect } from '../traits.js';
import { Checkout } from './checkout.js';
import { connectError, serverError, waitError } from './errors.js';
import { type Server, type Session, type Setup, setupFor } from './session.js';

/** A connection that has been idle for longer is tested before use, in case the server has restarted. */
const TRUSTED_IDLE_MS = 500;

const lastUsed = new WeakMap<object, number>();

const mayBegin = (script: string): boolean => /\b(begin|start)\b/i.test(script);

/** Each statement may get a different connection, so a transaction must not outlast its script. */
function refuseOpenTransaction(script: string, dialect: Dialect): void {
  if (!mayBegin(script)) return;
  let open = false;
  for (const { words } of divideScript(script, dialect)) {
    const [first, second] = words;
    if (first === 'begin' || (first === 'start' && second === 'transaction')) open = true;
    else if (first === 'commit' || first === 'end' || (first === 'rollback' && second !== 'to')) open = false;
  }
  const problem = 'A transaction cannot stay open on a pool of connections. Use transactionAsync()';
  if (open) throw statementError('UNSUPPORTED', problem, script);
}

/** The statements of a pool, where each borrows a session, or of a transaction, where all share one. */
abstract class ServerExecutor {
  protected readonly server: Server;
  protected readonly settings: Settings;

  constructor(server: Server, settings: Settings) {
    this.server = server;
    this.settings = settings;
    enableCancellation();
  }

  protected abstract withCheckout<T>(
    rules: Rules,
    work: (checkout: Checkout) => Promise<T>,
    cleanUp?: string[],
  ): Promise<T>;
  protected abstract stream(statement: Statement, values: ParameterValue[], rules: Rules): Promise<Cursor>;

  async resultAsync(sql: string, parameters: SqlParameters | undefined, rules: Rules): Promise<Result> {
    const statement = this.#parse(sql, rules);
    if (statement.verb === 'begin' || statement.verb === 'start')
      refuseOpenTransaction(sql, this.server.traits.dialect);
    const values = parameterValues(statement, parameters);
    const request = { sql, values, signal: currentSignal(), onlyReads: rules.readOnly || statement.verb === 'select' };
    return this.withCheckout(rules, (checkout) =>
      checkout.run(request, (session) => session.result(statement, values)),
    );
  }

  async execAsync(script: string, rules: Rules): Promise<void> {
    checkSql(script);
    if (rules.readOnly) return void (await this.resultAsync(script, undefined, rules));
    refuseOpenTransaction(script, this.server.traits.dialect);
    const request = { sql: script, values: [], signal: currentSignal(), isScript: true };
    // A script can fail between its own BEGIN and COMMIT.
    const cleanUp = mayBegin(script) ? ['ROLLBACK'] : [];
    return this.withCheckout(rules, (checkout) => checkout.run(request, (session) => session.script(script)), cleanUp);
  }

  async describe(sql: string, rules: Rules): Promise<Description> {
    const statement = this.#parse(sql, rules);
    const request = { sql, values: [], signal: currentSignal(), onlyReads: true };
    const columns = await this.withCheckout(rules, (checkout) =>
      checkout.run(request, (session) => session.describe(statement)),
    );
    return { columns, parameters: statement.names };
  }

  async cursor(sql: string, parameters: SqlParameters | undefined, rules: Rules): Promise<Cursor> {
    const statement = this.#parse(sql, rules);
    if (isQuery(statement.verb)) return this.stream(statement, parameterValues(statement, parameters), rules);
    // A write must finish whether or not anyone reads its rows.
    const { columns, rows } = await this.resultAsync(sql, parameters, rules);
    return cursorOver(columns, rows);
  }

  #parse(sql: string, rules: Rules): Statement {
    const statement = parseStatement(sql, this.server.traits.dialect);
    if (rules.readOnly) requireReading(statement, this.server.traits.dialect);
    return statement;
  }
}

/** A transaction, or one of the savepoints inside it. */
interface Level {
  /** 0 for the transaction itself, and more for its savepoints. */
  depth: number;
  /** Those in force, whichever level asked for them. */
  modes: readonly Mode[];
  /** Statements that put back the settings which a savepoint changed. */
  restore: string[];
}

class ServerTransaction extends ServerExecutor implements Transaction {
  readonly #checkout: Checkout;
  readonly #level: Level;

  constructor(server: Server, settings: Settings, checkout: Checkout, level: Level) {
    super(server, settings);
    this.#checkout = checkout;
    this.#level = level;
  }

  async begin({ modes: wanted = [] }: Rules): Promise<Transaction> {
    const depth = this.#level.depth + 1;
    const added = wanted.filter((mode) => !this.#level.modes.includes(mode));
    const modes = [...this.#level.modes, ...added];
    const { before, after } = this.#checkout.setupFor(added, depth);
    await this.#command([`SAVEPOINT rowloom_${depth}`, ...before]);
    return new ServerTransaction(this.server, this.settings, this.#checkout, { depth, modes, restore: after });
  }

  async commit(): Promise<void> {
    const { depth, restore } = this.#level;
    if (depth > 0) return this.#command([...restore, `RELEASE SAVEPOINT rowloom_${depth}`]);
    if (!(await this.#checkout.control('COMMIT', (session) => session.commit()))) throw undoneError(this.server.name);
    await this.#checkout.end();
  }

  rollback(): Promise<void> {
    const { depth, restore } = this.#level;
    if (depth === 0) return this.#checkout.end(['ROLLBACK']);
    const savepoint = `SAVEPOINT rowloom_${depth}`;
    // Settings come first, since a deadlock takes the savepoint with it, and nothing runs after a failure.
    return this.#checkout.undo([...restore, `ROLLBACK TO ${savepoint}`, `RELEASE ${savepoint}`]);
  }

  protected withCheckout<T>(_rules: Rules, work: (checkout: Checkout) => Promise<T>): Promise<T> {
    return work(this.#checkout);
  }

  protected stream(statement: Statement, values: ParameterValue[]): Promise<Cursor> {
    return this.#checkout.cursor(statement, values, {
      limits: this.settings.limits,
      alone: false,
      signal: currentSignal(),
    });
  }

  #command(statements: string[]): Promise<void> {
    const sql = statements.join('; ');
    return this.#checkout.control(sql, (session) => session.script(sql));
  }
}

/** A pool of connections to PostgreSQL or MySQL. */
export class ServerDriver extends ServerExecutor implements Driver {
  readonly file = null;
  readonly traits = this.server.traits;
  readonly name = this.server.name;
  /** Single statements, which `close` waits for. */
  readonly #running = new Set<Promise<unknown>>();
  /** The checkouts of cursors and transactions, which `close` ends. */
  readonly #held = new Set<Checkout>();
  #closing: Promise<void> | undefined;

  get handle(): unknown {
    return this.server.pool;
  }

  async begin(rules: Rules): Promise<Transaction> {
    const level = { depth: 0, modes: rules.modes ?? [], restore: [] };
    return new ServerTransaction(this.server, this.settings, await this.#hold(rules, true), level);
  }

  close(): Promise<void> {
    if (!this.server.end) return Promise.resolve();
    this.#closing ??= this.#close(this.server.end);
    return this.#closing;
  }

  protected withCheckout<T>(rules: Rules, work: (checkout: Checkout) => Promise<T>, cleanUp?: string[]): Promise<T> {
    return this.#track(async () => {
      const checkout = await this.#borrow(rules, false);
      try {
        return await work(checkout);
      } finally {
        await checkout.end(cleanUp);
      }
    });
  }

  protected async stream(statement: Statement, values: ParameterValue[], rules: Rules): Promise<Cursor> {
    const signal = currentSignal();
    const checkout = await this.#hold(rules, false);
    try {
      return await checkout.cursor(statement, values, { limits: this.settings.limits, alone: true, signal });
    } catch (error) {
      await checkout.end();
      throw error;
    }
  }

  async #close(endPool: () => Promise<void>): Promise<void> {
    await Promise.all([...this.#held].map((checkout) => checkout.abort(closedError(this.name))));
    await Promise.allSettled(this.#running);
    await endPool();
  }

  async #track<T>(start: () => Promise<T>): Promise<T> {
    if (this.#closing) throw closedError(this.name);
    const work = start();
    this.#running.add(work);
    try {
      return await work;
    } finally {
      this.#running.delete(work);
    }
  }

  #hold(rules: Rules, transaction: boolean): Promise<Checkout> {
    return this.#track(async () => {
      const checkout = await this.#borrow(rules, transaction);
      if (this.#closing) await checkout.abort(closedError(this.name));
      else this.#held.add(checkout);
      return checkout;
    });
  }

  async #borrow(rules: Rules, transaction: boolean): Promise<Checkout> {
    const signal = currentSignal();
    for (;;) {
      const session = await this.#acquire(signal);
      const usedAt = lastUsed.get(session.identity);
      const purpose = { rules, isNew: usedAt === undefined, transaction: transaction || rules.readOnly };
      let setup: Setup = { before: [], after: [] };
      try {
        await session.identify();
        setup = this.server.setup(session, purpose);
        const modes = setupFor(session, (transaction && rules.modes) || [], 0);
        setup.before.push(...modes.before);
        setup.after.push(...modes.after);
        const needsTest = usedAt !== undefined && Date.now() - usedAt > TRUSTED_IDLE_MS;
        if (setup.before.length > 0 || needsTest) await session.script(setup.before.join('; ') || 'SELECT 1');
      } catch (error) {
        const diagnosis = this.server.diagnose(error, []);
        const lost = session.broken || diagnosis.code === 'CONNECTION';
        session.release(true);
        // Nothing of the caller's has run yet, so another connection is safe to try.
        if (lost && usedAt !== undefined) continue;
        if (lost) throw connectError(this.server, error);
        throw serverError(this.server, diagnosis, setup.before.join('; '), error);
      }
      if (rules.readOnly && !transaction) setup.after.unshift('ROLLBACK');
      lastUsed.set(session.identity, Date.now());
      const checkout: Checkout = new Checkout(this.server, session, setup, () => this.#held.delete(checkout));
      return checkout;
    }
  }

  #acquire(signal: AbortSignal | undefined): Promise<Session> {
    const { connectTimeoutMs } = this.settings;
    return new Promise((resolve, reject) => {
      signal?.throwIfAborted();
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
      const timer = setTimeout(() => fail(waitError(this.server, connectTimeoutMs)), connectTimeoutMs);
      signal?.addEventListener('abort', onAbort);
      this.server.acquire().then(
        (session) => {
          // Neither pool lets a caller leave its queue, so a session that comes too late goes straight back.
          if (!waiting) return session.release(false);
          stopWaiting();
          resolve(session);
        },
        (error) => fail(connectError(this.server, error)),
      );
    });
  }
}
