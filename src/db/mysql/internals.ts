// All that is used of mysql2 beyond its documented interface. test/db/internals.test.ts fails when any of it changes.
import { connect, type Socket } from 'node:net';
import type * as Mysql from 'mysql2';
import type { ColumnInfo } from './types.js';

/** @internal */
export const socketOf = (connection: object): Socket => (connection as { stream: Socket }).stream;

/** @internal A new connection with the address, login and TLS of `connection`, outside its pool, which may be full. */
export function connectLike(connection: Mysql.PoolConnection, driver: typeof Mysql): Mysql.Connection {
  const config = Object.assign(Object.create(Object.getPrototypeOf(connection.config)), connection.config);
  const Connection = driver.Connection as unknown as new (options: { config: object }) => Mysql.Connection;
  return new Connection({ config });
}

/** @internal Drops what `execute(options)` prepared. The cache's key includes options, so the SQL alone would miss. */
export function unprepare(connection: Mysql.PoolConnection, options: Mysql.QueryOptions): void {
  connection.unprepare(options as never);
}

/** @internal The columns of what `prepare(sql)` gave, which is then closed. Cached, it would miss a change of schema. */
export function takeColumns(connection: Mysql.PoolConnection, sql: string, prepared: unknown): ColumnInfo[] {
  const { columns, close } = prepared as { columns: ColumnInfo[]; close(): void };
  if (!(connection.unprepare(sql) as unknown)) close.call(prepared);
  return columns;
}

/** @internal For an IP address mysql2 gives Node no name, so the certificate would be checked against "localhost". */
export function socketNamedByAddress(host: string, port: number): Socket {
  return Object.assign(connect({ host, port, noDelay: true, keepAlive: true }), { _host: host });
}

/** @internal Set here because versions that lack this option, and always allow it, would print a warning. */
export function allowPublicKeyRetrieval(pool: Mysql.Pool): void {
  const { connectionConfig } = pool.config as unknown as { connectionConfig: Record<string, unknown> };
  connectionConfig.allowPublicKeyRetrieval = true;
}

interface Packet {
  buffer: Buffer;
  start: number;
  end: number;
}

interface RowParser {
  next(packet: Packet, fields: ColumnInfo[], options: object): unknown;
}

interface ExecuteInternals {
  options: object;
  buildParserFromFields(fields: ColumnInfo[], connection: object): new (fields: ColumnInfo[]) => RowParser;
}

/** mysql2 calls this with `new`, which gives whatever object a function returns. A class for each query would be slow. */
function constructed(parser: RowParser): RowParser {
  return parser;
}

/** @internal Reads the row whose packet lies between `start` and `end`, as mysql2 would have. */
export type PacketReader = (bytes: Buffer, start: number, end: number) => unknown[];

/**
 * @internal Has what `execute` returned give each row's packet to `onPacket`, and an undefined row to its caller. The
 * packet's header may not have been filled in. Returns a reader for those packets.
 */
export function divertRows(
  execution: object,
  onPacket: (bytes: Buffer, start: number, end: number, fields: ColumnInfo[]) => void,
): PacketReader {
  const command = execution as ExecuteInternals;
  const build = command.buildParserFromFields;
  let packetClass: new (id: number, bytes: Buffer, start: number, end: number) => Packet;
  let described: [fields: ColumnInfo[], connection: object];
  let parser: RowParser | undefined;
  const diverting: RowParser = {
    next(packet, fields) {
      packetClass ??= packet.constructor as typeof packetClass;
      onPacket(packet.buffer, packet.start, packet.end, fields);
    },
  };
  const divert: typeof build = (...args) => {
    described = args;
    return constructed.bind(undefined, diverting) as never;
  };
  // V8 takes a function that is written straight into a property for long-lived, which would keep these rows as long.
  command.buildParserFromFields = divert;
  return (bytes, start, end) => {
    const [fields] = described;
    parser ??= new (build.apply(command, described))(fields);
    return parser.next(new packetClass(0, bytes, start, end), fields, command.options) as unknown[];
  };
}
