import { codeOf, type ErrorCode, RowloomError } from '../../base/errors.js';
import type { Mode, ParameterValue, Result, Rules, SqlValue } from '../driver.js';
import type { Statement } from '../sql/statement.js';
import type { Traits } from '../traits.js';

/** How long a request to cancel a statement may take. */
export const CANCEL_TIMEOUT_MS = 5000;

/** The rows of a query that is still running. Nothing else can use its session until it is closed. */
export interface RowSource {
  columns: readonly string[];
  /** Whether the server works on between reads. */
  readonly runsAhead: boolean;
  /** The next batch, or an empty one at the end. */
  read(): Promise<SqlValue[][]>;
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
  result(statement: Statement, values: ParameterValue[]): Promise<Result>;
  describe(statement: Statement): Promise<readonly string[]>;
  stream(statement: Statement, values: ParameterValue[]): Promise<RowSource>;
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
  /** A time limit that the server cannot be left to enforce, so that the checkout cancels what passes it. */
  cancelAfterMs?: number | undefined;
}

/** The checkout that a `Setup` is for. */
export interface CheckoutPurpose {
  rules: Rules;
  /** Whether it is the connection's first. */
  isNew: boolean;
  /** Whether `before` must start a transaction. */
  transaction: boolean;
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
  /** Undefined for a borrowed pool. */
  readonly end: (() => Promise<void>) | undefined;
  acquire(): Promise<Session>;
  setup(session: Session, purpose: CheckoutPurpose): Setup;
  diagnose(error: unknown, values: readonly ParameterValue[]): Diagnosis;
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
