import type { ConnectionOptions } from 'node:tls';
import { type Limits, resolveLimits } from '../base/limits.js';
import { between, checkOptions, isRecord, type OptionKinds } from '../base/options.js';

/** Options of `connect()`. One that does not apply to the database is ignored, so that only the DSN need change. */
export interface ConnectOptions {
  /** Run only queries. */
  readOnly?: boolean | undefined;
  /** SQLite: whether the first write may create a missing file. Default true. */
  create?: boolean | undefined;
  /** SQLite: how long to wait for another writer. Default 30,000. A node:sqlite handle keeps its own `timeout`. */
  busyTimeoutMs?: number | undefined;
  /**
   * Servers: how long one statement, or a whole stream, may run. Default: the server's own setting.
   * Where Rowloom keeps the limit by cancelling (on MySQL, and behind a pooler on a writable connection outside a
   * transaction), a script gets the limit times its number of statements, and time spent waiting in the pooler counts.
   */
  statementTimeoutMs?: number | undefined;
  /** Servers: how long to wait for a connection, new or from the pool. Default 10,000. */
  connectTimeoutMs?: number | undefined;
  /** Servers: the most connections to open. Default 10. */
  poolSize?: number | undefined;
  /** Servers: true for verified TLS, false for none, or Node's TLS options. Overrides the DSN. */
  tls?: boolean | ConnectionOptions | undefined;
  /** `maxBytes` bounds the rows of an unfinished stream that are set aside for another statement. */
  limits?: Partial<Limits> | undefined;
}

/** The options, checked and with their defaults. */
export interface Settings {
  readOnly: boolean;
  create: boolean;
  busyTimeoutMs: number;
  statementTimeoutMs: number | undefined;
  connectTimeoutMs: number;
  poolSize: number;
  tls: boolean | ConnectionOptions | undefined;
  limits: Limits;
}

/** @internal */
export const LONGEST_TIMER = 2 ** 31 - 1;

const CONNECT_OPTIONS = {
  readOnly: 'boolean',
  create: 'boolean',
  busyTimeoutMs: between(0, LONGEST_TIMER),
  statementTimeoutMs: between(1, LONGEST_TIMER),
  connectTimeoutMs: between(1, LONGEST_TIMER),
  poolSize: between(1, LONGEST_TIMER),
  tls: {
    expected: 'true, false or an object',
    test: (value: unknown) => typeof value === 'boolean' || isRecord(value),
  },
  limits: 'any',
} as const satisfies OptionKinds & Record<keyof ConnectOptions, unknown>;

export function resolveSettings(options: ConnectOptions = {}): Settings {
  checkOptions(options, CONNECT_OPTIONS);
  return {
    readOnly: options.readOnly ?? false,
    create: !options.readOnly && (options.create ?? true),
    busyTimeoutMs: options.busyTimeoutMs ?? 30_000,
    statementTimeoutMs: options.statementTimeoutMs,
    connectTimeoutMs: options.connectTimeoutMs ?? 10_000,
    poolSize: options.poolSize ?? 10,
    tls: options.tls,
    limits: resolveLimits(options.limits),
  };
}
