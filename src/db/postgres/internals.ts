// All that is used of pg beyond its documented interface. test/db/internals.test.ts fails when any of it changes.
import type { ConnectionOptions } from 'node:tls';
import type Pg from 'pg';
import type { CancelTarget } from './cancel.js';
import type { ColumnInfo } from './types.js';

interface ClientInternals {
  processID: number;
  secretKey: number;
  ssl: boolean | ConnectionOptions;
  sslNegotiation?: string;
  ref(): void;
  unref(): void;
}

const internals = (client: Pg.PoolClient): ClientInternals => client as unknown as ClientInternals;

/** @internal */
export function cancelTargetOf(client: Pg.PoolClient): CancelTarget {
  const { processID, secretKey, ssl, sslNegotiation } = internals(client);
  // pg hides the private key from a spread.
  const tls = typeof ssl === 'object' ? { ...ssl, key: ssl.key } : {};
  return {
    host: client.host,
    port: client.port,
    tls: ssl ? tls : undefined,
    directTls: sslNegotiation === 'direct',
    processId: processID,
    secretKey,
  };
}

/** @internal Whether the client's socket keeps the process alive. */
export function keepProcess(client: Pg.PoolClient, keep: boolean): void {
  internals(client)[keep ? 'ref' : 'unref']();
}

/** @internal Has the server parse and describe a statement without running it, for which pg has no call. */
export function describeStatement(client: Pg.PoolClient, text: string): Promise<ColumnInfo[]> {
  let fields: ColumnInfo[] = [];
  return new Promise((resolve, reject) => {
    const request = {
      callback: (error?: Error): void => (error ? reject(error) : resolve(fields)),
      submit(connection: Pg.Connection): void {
        connection.parse({ name: '', text, types: [] }, true);
        connection.describe({ type: 'S', name: '' }, true);
        connection.sync();
      },
      handleRowDescription(message: { fields: ColumnInfo[] }): void {
        fields = message.fields;
      },
      handleError: (error: Error): void => request.callback(error),
      handleReadyForQuery: (): void => request.callback(),
    };
    client.query(request);
  });
}
