// Statements on a database server. Each borrows a session from the pool for a checkout, which is set up by its
// Connection's rules and reset afterwards. A transaction or a cursor holds its checkout until it ends.
import type { Signal } from '../cancellation.js';
import type {
  Cursor,
  Driver,
  Executor,
  Mode,
  Result,
  Rules,
  SqlParameters,
  Transaction,
  TypedDescription,
} from '../driver.js';
import { statementError, undoneError } from '../errors.js';
import type { Settings } from '../options.js';
import type { PackableCursor, PackableResult, Packer } from '../packed-rows.js';
import { cursorOver } from '../read-ahead.js';
import { parameterValues } from '../sql/parameters.js';
import { statementFor } from '../sql/read-only.js';
import { checkSql, divideScript, isQuery, type Statement } from '../sql/statement.js';
import type { Dialect } from '../traits.js';
import type { Checkout, QueryOptions } from './checkout.js';
import { Lender, type Loan } from './lender.js';
import { Reading } from './reading.js';
import { type PageQueries, type Route, routeFor } from './route.js';
import { QueryFailure, type Request, type Server } from './session.js';

/** What a checkout is wanted for, and what to run when that is done. */
export type Purpose = Pick<Loan, 'rules' | 'use'> & { cleanUp?: string[] };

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
  const problem = 'A transaction cannot stay open between statements on a database server. Use transactionAsync()';
  if (open) throw statementError('UNSUPPORTED', problem, script);
}

/** The statements of a pool, where each borrows a session, or of a transaction, where all share one. */
export abstract class ServerExecutor implements Executor {
  readonly server: Server;
  protected readonly settings: Settings;

  constructor(server: Server, settings: Settings) {
    this.server = server;
    this.settings = settings;
  }

  abstract begin(rules: Rules): Promise<Transaction>;
  protected abstract withCheckout<T>(purpose: Purpose, work: (checkout: Checkout) => Promise<T>): Promise<T>;
  protected abstract stream(query: Request, rules: Rules): Promise<PackableCursor>;

  resultAsync(sql: string, parameters: SqlParameters | undefined, rules: Rules): Promise<Result>;
  resultAsync(
    sql: string,
    parameters: SqlParameters | undefined,
    rules: Rules,
    packer: Packer,
  ): Promise<PackableResult>;
  async resultAsync(
    sql: string,
    parameters: SqlParameters | undefined,
    rules: Rules,
    packer?: Packer,
  ): Promise<PackableResult> {
    const statement = statementFor(sql, rules, this.server.traits.dialect);
    const { verb } = statement;
    if (verb === 'begin' || verb === 'start') refuseOpenTransaction(sql, this.server.traits.dialect);
    const query = this.#request(statement, parameters, packer);
    const request = {
      sql,
      values: query.values,
      signal: rules.signal,
      onlyReads: rules.readOnly || verb === 'select',
    };
    // A flight helps a query that needs a transaction around it, or whose rows can be packed.
    if (rules.readOnly || (isQuery(verb) && (packer || rules.statementTimeoutMs !== undefined))) {
      return this.#query(query, rules, request);
    }
    return this.withCheckout({ rules, use: 'statement' }, (checkout) =>
      checkout.run(request, (session) => session.result(query)),
    );
  }

  async execAsync(script: string, rules: Rules): Promise<void> {
    checkSql(script);
    if (rules.readOnly) return void (await this.resultAsync(script, undefined, rules));
    refuseOpenTransaction(script, this.server.traits.dialect);
    const request = { sql: script, values: [], signal: rules.signal, isScript: true };
    // A script can fail between its own BEGIN and COMMIT.
    const cleanUp = mayBegin(script) ? ['ROLLBACK'] : [];
    return this.withCheckout({ rules, use: 'statement', cleanUp }, (checkout) =>
      checkout.run(request, (session) => session.script(script)),
    );
  }

  async describe(sql: string, rules: Rules): Promise<TypedDescription> {
    const statement = statementFor(sql, rules, this.server.traits.dialect);
    const request = { sql, values: [], signal: rules.signal, onlyReads: true };
    const described = await this.withCheckout({ rules, use: 'statement' }, (checkout) =>
      checkout.run(request, (session) => session.describe(statement)),
    );
    return { ...described, parameters: statement.names };
  }

  cursor(sql: string, parameters: SqlParameters | undefined, rules: Rules): Promise<Cursor>;
  cursor(sql: string, parameters: SqlParameters | undefined, rules: Rules, packer: Packer): Promise<PackableCursor>;
  async cursor(
    sql: string,
    parameters: SqlParameters | undefined,
    rules: Rules,
    packer?: Packer,
  ): Promise<PackableCursor> {
    const statement = statementFor(sql, rules, this.server.traits.dialect);
    // Only a pool streams. On a single borrowed client, an unfinished query would block its owner's queries.
    if (isQuery(statement.verb) && this.server.isPool)
      return this.stream(this.#request(statement, parameters, packer), rules);
    // A write must finish whether or not anyone reads its rows.
    const { columns, rows } = await this.resultAsync(sql, parameters, rules);
    return cursorOver(columns, rows);
  }

  #request(statement: Statement, parameters: SqlParameters | undefined, packer: Packer | undefined): Request {
    const { spellArray } = this.server;
    let arrays: number[] | undefined;
    const values = parameterValues(
      statement,
      parameters,
      spellArray &&
        ((array, at) => {
          arrays ??= [];
          arrays.push(at);
          return spellArray(array);
        }),
    );
    return { statement, values, arrays, packer };
  }

  async #query(
    query: Request,
    rules: Rules,
    { signal, onlyReads }: Omit<QueryOptions, 'isLast'>,
  ): Promise<PackableResult> {
    const run = (checkout: Checkout): Promise<PackableResult[]> =>
      checkout.queries([[query]], { signal, onlyReads, isLast: true });
    for (;;) {
      try {
        return (await this.withCheckout({ rules, use: 'query' }, run))[0] as PackableResult;
      } catch (failure) {
        if (!(failure instanceof QueryFailure)) throw failure;
        if (failure.retryReason !== 'lostConnection') throw failure.error;
      }
    }
  }
}

/** A transaction, or one of the savepoints inside it. */
interface Level {
  /** 0 for the transaction itself, and more for its savepoints. */
  depth: number;
  /**
   * Whether the checkout ends with this level. Even the outermost is a savepoint, if the owner of a borrowed client has
   * a transaction open.
   */
  isOutermost: boolean;
  /** The modes in force, whether this level or an outer one asked for them. */
  modes: readonly Mode[];
  /** Statements that put back the settings which a savepoint changed. */
  restore: string[];
}

export const savepointAt = (depth: number): string => `SAVEPOINT rowloom_${depth}`;

export class ServerTransaction extends ServerExecutor implements Transaction {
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
    await this.#command([savepointAt(depth), ...before]);
    const level = { depth, isOutermost: false, modes, restore: after };
    return new ServerTransaction(this.server, this.settings, this.#checkout, level);
  }

  async commit(): Promise<void> {
    const { depth, isOutermost, restore } = this.#level;
    if (depth > 0) await this.#command([...restore, `RELEASE ${savepointAt(depth)}`]);
    else if (!(await this.#checkout.control('COMMIT', (session) => session.commit())))
      throw undoneError(this.server.name);
    if (isOutermost) await this.#checkout.end();
  }

  rollback(): Promise<void> {
    const { depth, isOutermost, restore } = this.#level;
    if (depth === 0) return this.#checkout.end(['ROLLBACK']);
    const savepoint = savepointAt(depth);
    // Settings are restored first. After a deadlock the savepoint is gone, so ROLLBACK TO fails and nothing after it
    // runs.
    const commands = [...restore, `ROLLBACK TO ${savepoint}`, `RELEASE ${savepoint}`];
    return isOutermost ? this.#checkout.end(commands) : this.#checkout.undo(commands);
  }

  protected withCheckout<T>(_purpose: Purpose, work: (checkout: Checkout) => Promise<T>): Promise<T> {
    return work(this.#checkout);
  }

  protected stream(query: Request, rules: Rules): Promise<PackableCursor> {
    return this.#checkout.cursor(query, {
      limits: this.settings.limits,
      alone: false,
      signal: rules.signal,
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
  readonly isPool = this.server.isPool;
  readonly #lender = new Lender(this.server, this.settings.connectTimeoutMs);
  readonly #routes = new WeakMap<PageQueries, Route>();

  get handle(): unknown {
    return this.server.pool;
  }

  async begin(rules: Rules): Promise<Transaction> {
    const level = { depth: 0, isOutermost: true, modes: rules.modes ?? [], restore: [] };
    const checkout = await this.#lender.hold({ rules, signal: rules.signal, use: 'transaction' });
    return new ServerTransaction(this.server, this.settings, checkout, level);
  }

  /**
   * The readings of one page share a `Route`, which limits how much of the pool they hold together. The route is kept
   * by page alone, since a page always has the same rules.
   */
  reading(rules: Rules, page: PageQueries, signal: Signal | undefined): Reading {
    const route = this.#routes.get(page) ?? routeFor(this.#lender, rules, page);
    this.#routes.set(page, route);
    return new Reading(route, signal);
  }

  close(): Promise<void> {
    return this.#lender.close();
  }

  protected withCheckout<T>({ rules, use, cleanUp }: Purpose, work: (checkout: Checkout) => Promise<T>): Promise<T> {
    return this.#lender.use({ rules, use, signal: rules.signal }, work, cleanUp);
  }

  protected async stream(query: Request, rules: Rules): Promise<PackableCursor> {
    const signal = rules.signal;
    const checkout = await this.#lender.hold({ rules, signal, use: 'statement' });
    try {
      return await checkout.cursor(query, { limits: this.settings.limits, alone: true, signal });
    } catch (error) {
      await checkout.end();
      throw error;
    }
  }
}
