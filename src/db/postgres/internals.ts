// All that is used of pg beyond its documented interface. test/db/internals.test.ts fails when any of it changes.
import type { EventEmitter } from 'node:events';
import type { Duplex } from 'node:stream';
import type { ConnectionOptions } from 'node:tls';
import type Pg from 'pg';
import { Answer, type AnswerListener, startsWithAcknowledgement } from './protocol/answer.js';
import type { CancelTarget } from './protocol/cancel.js';
import type { ColumnInfo } from './types.js';

interface ClientInternals {
  processID: number;
  secretKey: number;
  ssl: boolean | ConnectionOptions;
  sslNegotiation?: string;
  /** pg's native client has none. */
  connection?: EventEmitter & { stream: Duplex };
  pipeline?: boolean;
  binary?: boolean;
  connectionParameters: { query_timeout?: number | false };
  _connecting: boolean;
  _connected: boolean;
  _ending: boolean;
  _queryable: boolean;
  /** Older versions have these two without the underscore. */
  _activeQuery?: object | null;
  _queryQueue?: object[];
  activeQuery?: object | null;
  queryQueue?: object[];
  readyForQuery: boolean;
  _pulseQueryQueue(): void;
  ref(): void;
  unref(): void;
}

type Connection = NonNullable<ClientInternals['connection']>;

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

/** @internal Runs a query whose values come as text. A pool's option `binary` would override the query's own. */
export function queryAsText<Row extends unknown[]>(
  client: Pg.PoolClient,
  config: Pg.QueryArrayConfig,
): Promise<Pg.QueryArrayResult<Row>> {
  const own = internals(client);
  const { binary = false } = own;
  own.binary = false;
  try {
    return client.query<Row>(config);
  } finally {
    own.binary = binary;
  }
}

/** @internal */
export interface Described {
  fields: ColumnInfo[];
  /** The type OID of `$1`, `$2` and so on. */
  parameterTypes: number[];
}

/** @internal Has the server parse and describe a statement without running it, for which pg has no call. */
export function describeStatement(client: Pg.PoolClient, text: string): Promise<Described> {
  const described: Described = { fields: [], parameterTypes: [] };
  const onParameters = ({ dataTypeIDs }: { dataTypeIDs: number[] }): void => {
    described.parameterTypes = dataTypeIDs;
  };
  return new Promise((resolve, reject) => {
    const request = {
      callback(error?: Error): void {
        internals(client).connection?.off('parameterDescription', onParameters);
        if (error) reject(error);
        else resolve(described);
      },
      submit(connection: Pg.Connection): void {
        connection.on('parameterDescription', onParameters);
        connection.parse({ name: '', text, types: [] }, true);
        connection.describe({ type: 'S', name: '' }, true);
        connection.sync();
      },
      handleRowDescription(message: { fields: ColumnInfo[] }): void {
        described.fields = message.fields;
      },
      handleError: (error: Error): void => request.callback(error),
      handleReadyForQuery: (): void => request.callback(),
    };
    client.query(request);
  });
}

/** @internal Whether `converse` works on this client. In pg's pipeline mode, a request may not write its own messages. */
export function canConverse(client: Pg.PoolClient): boolean {
  const { connection, pipeline } = internals(client);
  return connection !== undefined && !pipeline;
}

/** @internal pg would queue a query for good on a client that was never connected. */
export function whyUnusable(client: Pg.PoolClient): string | undefined {
  const { _connecting, _connected, _ending, _queryable } = internals(client);
  if (_ending || !_queryable) return 'its connection has ended. Pass another client';
  return _connecting || _connected ? undefined : 'it is not connected. First call: await client.connect()';
}

const queueOf = (own: ClientInternals): object[] => (own._queryQueue ?? own.queryQueue) as object[];
const activeOn = (own: ClientInternals): unknown => (own._queryQueue ? own._activeQuery : own.activeQuery);

/**
 * @internal Call it right after `client.query`. The function that it returns says whether the server is now working on
 * that request.
 */
export function watchLastRequest(client: Pg.PoolClient): () => boolean {
  const own = internals(client);
  const request = queueOf(own).at(-1) ?? activeOn(own);
  return () => Boolean(request) && activeOn(own) === request;
}

/** @internal A place in a client's queue. What is queued behind it waits until it is given up. */
export interface Place {
  /** Call it right after `client.query`, to move that request up to this place. */
  takeLastRequest(): void;
  giveUp(): void;
}

/**
 * @internal Holds a place with a dummy request that sends nothing. No answer ever comes for it, so pg does not go on to
 * the next request.
 */
export function holdPlace(client: Pg.PoolClient): Place {
  const own = internals(client);
  const queue = queueOf(own);
  const holder = { submit(): void {}, handleError(): void {} };
  /**
   * Replaces the holder by these requests. Once the connection has failed the holder is gone, and this does nothing.
   */
  const replaceHolder = (requests: () => object[]): void => {
    if (queue.includes(holder)) {
      const added = requests();
      queue.splice(queue.indexOf(holder), 1, ...added);
    } else if (activeOn(own) === holder) {
      queue.unshift(...requests());
      own.readyForQuery = true;
      own._pulseQueryQueue();
    }
  };
  queue.push(holder);
  own._pulseQueryQueue();
  return {
    // A client that is ending queues nothing.
    takeLastRequest: () => replaceHolder(() => [...(own._ending ? [] : queue.splice(-1)), holder]),
    giveUp: () => replaceHolder(() => []),
  };
}

/** @internal Until `work` ends, pg hears nothing from the server, and so sends no further request. */
export async function whileNotReading(client: Pg.PoolClient, work: () => Promise<void>): Promise<void> {
  const socket = (internals(client).connection as Connection).stream.pause();
  await work().finally(() => socket.resume());
}

/** @internal */
export type TransactionState = 'idle' | 'open' | 'failed';

/**
 * @internal The transaction's state once the requests that are queued ahead have run. Only the newest versions of pg
 * track this themselves.
 */
export async function transactionState(client: Pg.PoolClient): Promise<TransactionState> {
  const connection = internals(client).connection as Connection;
  let last = 'I';
  const note = ({ status }: { status: string }): void => {
    last = status;
  };
  connection.on('readyForQuery', note);
  try {
    // The server answers an empty query in any state.
    await client.query('');
    return last === 'I' ? 'idle' : last === 'E' ? 'failed' : 'open';
  } finally {
    connection.off('readyForQuery', note);
  }
}

/** @internal */
export interface ConversationListener extends AnswerListener {
  onFields(fields: ColumnInfo[]): void;
  /** Unless it ends the connection, `onReady` follows once the server has had a Sync. */
  onFailure(error: Error): void;
}

/** pg's names for the messages that can start an answer. */
const FIRST_MESSAGES = ['parseComplete', 'bindComplete', 'closeComplete', 'errorMessage'];

/**
 * pg's parser may be in the middle of an unsolicited message, such as a notification, so the start of our answer is not
 * known. The parser is therefore fed one byte at a time until it has read the answer's first message. Returns how many
 * bytes that took, or 0 if the chunk ended first.
 */
function passUntilAnswer(connection: EventEmitter, chunk: Buffer, passOn: (bytes: Buffer) => void): number {
  let hasAnswer = false;
  const note = (): void => {
    hasAnswer = true;
  };
  for (const name of FIRST_MESSAGES) connection.on(name, note);
  let at = 0;
  while (at < chunk.length && !hasAnswer) passOn(chunk.subarray(at, ++at));
  for (const name of FIRST_MESSAGES) connection.off(name, note);
  return hasAnswer ? at : 0;
}

/**
 * @internal Sends messages as a request of pg's, and reads the socket in pg's place until the server is ready again. The
 * first message must be a Parse, a Bind or a Close. Returns a function that sends more.
 */
export function converse(
  client: Pg.PoolClient,
  messages: Buffer,
  listener: ConversationListener,
  statements = 1,
): (more: Buffer) => void {
  const connection = internals(client).connection as Connection;
  const socket = connection.stream;
  /**
   * The socket's other listeners. pg's parser is one of them, but cannot be told from the user's, so all are detached
   * and fed.
   */
  let others: ((bytes: Buffer) => void)[] = [];
  const parse = (bytes: Buffer): void => {
    for (const other of others) other.call(socket, bytes);
  };
  let isAtAnswer = false;
  const onData = (chunk: Buffer): void => {
    const skipped =
      isAtAnswer || startsWithAcknowledgement(chunk) ? undefined : passUntilAnswer(connection, chunk, parse);
    isAtAnswer = skipped !== 0;
    if (isAtAnswer) answer.take(skipped ? chunk.subarray(skipped) : chunk);
  };
  const onReady = (isInTransaction: boolean): void => {
    for (const other of others.toReversed()) socket.prependListener('data', other);
    socket.off('data', onData);
    listener.onReady(isInTransaction);
  };
  const answer = new Answer({ onRows: listener.onRows, onManyRows: listener.onManyRows, onReady }, parse);
  const request = {
    // A pool's `query_timeout` is meant for one statement, so it is multiplied by their number.
    query_timeout: (internals(client).connectionParameters.query_timeout || 0) * statements,
    // pg wraps this callback, and its wrapper clears the timer of `query_timeout`.
    callback(): void {},
    submit(): void {
      others = socket.listeners('data') as typeof others;
      socket.prependListener('data', onData);
      for (const other of others) socket.off('data', other);
      socket.write(messages);
    },
    handleRowDescription: ({ fields }: { fields: ColumnInfo[] }): void => listener.onFields(fields),
    handleError(error: Error): void {
      request.callback();
      listener.onFailure(error);
    },
    handleReadyForQuery: (): void => request.callback(),
  };
  client.query(request);
  return (more) => void socket.write(more);
}
