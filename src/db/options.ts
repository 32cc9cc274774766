import type { ConnectionOptions } from 'node:tls';
import { argumentError, RowloomError } from '../base/errors.js';
import { type Limits, resolveLimits } from '../base/limits.js';
import { didYouMean } from '../base/suggest.js';

/** Options of `connect()`. One that does not apply to the database is ignored, so that only the DSN need change. */
export interface ConnectOptions {
  /** Run only queries. */
  readOnly?: boolean | undefined;
  /** SQLite: whether the first write may create a missing file. Default true. */
  create?: boolean | undefined;
  /** SQLite: how long to wait for another writer. Default 30,000. */
  busyTimeoutMs?: number | undefined;
  /** Servers: how long one statement may run. Default: the server's own setting. */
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

const LONGEST_TIMER = 2 ** 31 - 1;

type Check = [expected: string, test: (value: unknown) => boolean];

const FLAG: Check = ['true or false', (value) => typeof value === 'boolean'];
const wholeNumber = (least: number): Check => [
  `a whole number from ${least} to ${LONGEST_TIMER}`,
  (value) => Number.isInteger(value) && (value as number) >= least && (value as number) <= LONGEST_TIMER,
];

const CHECKS: Record<keyof ConnectOptions, Check> = {
  readOnly: FLAG,
  create: FLAG,
  busyTimeoutMs: wholeNumber(0),
  statementTimeoutMs: wholeNumber(1),
  connectTimeoutMs: wholeNumber(1),
  poolSize: wholeNumber(1),
  tls: ['true, false or an object', (value) => typeof value === 'boolean' || (typeof value === 'object' && !!value)],
  limits: ['an object', (value) => typeof value === 'object'],
};

export function resolveSettings(options: ConnectOptions = {}): Settings {
  if (typeof options !== 'object' || options === null) throw argumentError('The options', 'an object', options);
  for (const [name, value] of Object.entries(options)) {
    // A misspelt readOnly must not leave a connection writable.
    if (!Object.hasOwn(CHECKS, name)) {
      throw new RowloomError('ARGUMENT', `connect() has no option "${name}".${didYouMean(name, Object.keys(CHECKS))}`);
    }
    const [expected, test] = CHECKS[name as keyof ConnectOptions];
    if (value !== undefined && !test(value)) throw argumentError(`The option ${name}`, expected, value);
  }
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
