import { codeOf, type ErrorCode, RowloomError } from '../../base/errors.js';
import type { Mode, ParameterValue, Rules, TypedDescription } from '../driver.js';
import type { PackableResult, PackableRows, Packer } from '../packed-rows.js';
import type { ArrayValue } from '../sql/parameters.js';
import type { Statement } from '../sql/statement.js';
import type { Traits } from '../traits.js';

/** How long a request to cancel a statement may take. */
export const CANCEL_TIMEOUT_MS = 5000;

/** A statement with its values. With a packer, its rows may come packed. */
export interface Request {
  statement: Statement;
  values: ParameterValue[];
  /** Which of the values are the text of an array. Undefined if none is. */
  arrays?: readonly number[] | undefined;
  packer?: Packer | undefined;
}

/** Queries that go to the server together, between statements that begin and end their transaction. */
export interface FlightPlan {
  opening: readonly string[];
  /**
   * Each group is sent between its own copies of `opening` and `closing`. The index of a result or a failure counts
   * across all the groups.
   */
  groups: readonly (readonly Request[])[];
  closing: readonly string[];
  /** Whether nothing has run before it in its transaction, so that it could be rolled back and sent again. */
  isFirst: boolean;
  /** Whether the connection has been idle for so long that it may be lost without our knowing. */
  mayBeDead: boolean;
}

/** Says which of several queries failed. */
export class QueryFailure {
  readonly index: number;
  readonly error: unknown;
  /**
   * Set if the failure came before any query started and a retry may help: the connection was lost, or an opening
   * statement failed.
   */
  readonly retryReason: 'lostConnection' | 'opening' | undefined;

  constructor(index: number, error: unknown, retryReason?: QueryFailure['retryReason']) {
    this.index = index;
    this.error = error;
    this.retryReason = retryReason;
  }
}

export type ResultColumns = Omit<TypedDescription, 'parameters'>;

/** The rows of a query that is still running. Nothing else can use its session until it is closed. */
export interface RowSource {
  columns: readonly string[];
  /** Whether the server goes on producing rows between reads. */
  readonly runsAhead: boolean;
  /** The next batch, or an empty one at the end. */
  read(): Promise<PackableRows>;
  /** With `mayBreak`, the session may be broken if that is quicker than reading to the end. */
  close(mayBreak: boolean): Promise<void>;
}

/** One connection to a server, checked out of its pool. It does one thing at a time, and throws the driver's errors. */
export interface Session {
  /** The driver's connection, which stays the same from checkout to checkout. */
  readonly identity: object;
  readonly broken: boolean;
  /** Asks, once for each connection, what is at its other end. Call it before anything else. */
  identify(): Promise<void> | undefined;
  /** Runs statements without parameters. */
  script(sql: string): Promise<void>;
  /** What puts the session in one or more modes, for a transaction at `depth`. Absent where a server has no modes. */
  modeSetup?(modes: readonly Mode[], depth: number): Setup;
  /** False if the server rolled back instead. */
  commit(): Promise<boolean>;
  result(request: Request): Promise<PackableResult>;
  /** Runs queries in one round trip, or throws a `QueryFailure`. Absent where the protocol or the driver can't. */
  readonly fly?: ((plan: FlightPlan) => Promise<PackableResult[]>) | undefined;
  /**
   * The statements that lock the tables which these queries read, without taking a snapshot. Call it in a transaction.
   */
  locksFor?(queries: readonly Statement[]): Promise<string[]>;
  describe(statement: Statement): Promise<ResultColumns>;
  stream(request: Request): Promise<RowSource>;
  /** Asks the server, over another connection, to stop what this session is running. */
  cancel(): Promise<void>;
  /** Fails the running step with `error` and breaks the session, without waiting for the server. */
  abandon(error: unknown): void;
  /** Whether its socket keeps the process alive. */
  keepProcess(keep: boolean): void;
  release(discard: boolean): void;
}

/** What to run when a session is taken, and to undo that before it goes back. */
export interface Setup {
  before: string[];
  after: string[];
  /** For a checkout of flights: what goes ahead of the first query and behind the last, with no round trip of its own. */
  around?: { opening: string[]; closing: string[] } | undefined;
  /** A time limit that the server cannot be left to enforce, so that the checkout cancels what passes it. */
  cancelAfterMs?: number | undefined;
}

/** What a checkout runs: the caller's transaction, any one statement, one query, or several queries of a page. */
export type Use = 'transaction' | 'statement' | 'query' | 'queries';

/** The checkout that a `Setup` is for. */
export interface CheckoutPurpose {
  rules: Rules;
  /** Whether it is the connection's first. */
  isNew: boolean;
  /** Whether its statements must be in a transaction. */
  transaction: boolean;
  use: Use;
  /** Whether its queries go in flights. */
  flies: boolean;
}

export interface Diagnosis {
  code: ErrorCode;
  message: string;
  /** Whether the server rolled back the whole transaction. */
  undone?: boolean;
}

/** All that differs between kinds of server. */
export interface Server {
  readonly traits: Traits;
  readonly product: string;
  readonly name: string;
  readonly pool: unknown;
  /** False for one connection that its owner also uses. */
  readonly isPool: boolean;
  /** The most connections that the pool opens. */
  readonly size: number;
  /** Whether a pooler has been found in front of the server, which may have far fewer connections than `size`. */
  readonly isBehindPooler: boolean;
  /** Whether its protocol has flights, even if some sessions of a borrowed pool lack them. */
  readonly hasFlights: boolean;
  /** Undefined for a borrowed pool. */
  readonly end: (() => Promise<void>) | undefined;
  /** The text to bind for an array. Absent where a parameter cannot be one. */
  readonly spellArray?: (array: ArrayValue) => string;
  acquire(): Promise<Session>;
  setup(session: Session, purpose: CheckoutPurpose): Setup;
  diagnose(error: unknown, values: readonly ParameterValue[]): Diagnosis;
}

export type PoolFacts = Pick<Server, 'size' | 'isBehindPooler'>;

/** Both drivers' default, which also stands in for a pool without a limit. */
const USUAL_POOL_SIZE = 10;

/** A driver's setting as a `Server.size`. */
export function poolSizeOf(setting: unknown): number {
  const size = Number(setting);
  return size >= 1 && Number.isFinite(size) ? size : USUAL_POOL_SIZE;
}

/** What `modes` need of `session`, which is often nothing. */
export const setupFor = (session: Session, modes: readonly Mode[], depth: number): Setup =>
  (modes.length > 0 && session.modeSetup?.(modes, depth)) || { before: [], after: [] };

/** Loads an optional peer dependency. */
export function loadPeer<Exports>(load: () => Exports, purpose: string, packages: string): Exports {
  try {
    return load();
  } catch (cause) {
    if (codeOf(cause) !== 'MODULE_NOT_FOUND') throw cause;
    const message = `${purpose} needs a driver that is not installed. Run: npm install ${packages}`;
    throw new RowloomError('DRIVER_MISSING', message, { cause });
  }
}
