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
  /**
   * Servers: true for verified TLS, false for none, or Node's TLS options. Overrides the DSN.
   *
   * A DSN takes these parameters, in any case and with or without `-` and `_`:
   * - `sslmode` is `verify-full`, `verify-ca`, `no-verify` or `disable`. `require`, `prefer` and `allow` verify too.
   * - `sslrootcert` is a file in PEM or DER, or `system` for Node's usual authorities. Alone, it means `verify-full`.
   * - `sslcert`, `sslkey` and `sslpassword` give a client certificate. So does `sslidentity`, in PKCS #12.
   * - `ssl_min_protocol_version` and `ssl_max_protocol_version` are `TLSv1.2` or `TLSv1.3`.
   * - `channel_binding=require` is met by verifying the certificate instead, so it cannot go with `no-verify`.
   *
   * Other clients' spellings work too, such as `ssl=true`, `useSSL=true`, `sslaccept=strict` and `tls=skip-verify`.
   * An unknown parameter that may concern TLS, such as `sslcrl`, is an error.
   */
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
