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

/**
 * @internal Gives the columns of what `prepare(sql)` returned, and closes that statement. Left in mysql2's cache, it
 * would go on giving the old columns after a change of schema.
 */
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

/**
 * Stands in for a parser class. mysql2 calls it with `new`, which yields the object that a function returns. Defining a
 * real class for each query would be slow.
 */
function constructed(parser: RowParser): RowParser {
  return parser;
}

/** @internal Reads the row whose packet lies between `start` and `end`, as mysql2 would have. */
export type PacketReader = (bytes: Buffer, start: number, end: number) => unknown[];

/**
 * @internal Makes an execution pass each row's raw packet to `onPacket` without parsing it, so mysql2's own caller gets
 * undefined for each row. The packet's header may not have been filled in. Returns a function that parses those packets
 * later.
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
  // `divert` goes through a variable on purpose. V8 assumes that a function literal which is assigned straight to a
  // property is long-lived, and would keep the rows that it refers to alive as long.
  command.buildParserFromFields = divert;
  return (bytes, start, end) => {
    const [fields] = described;
    parser ??= new (build.apply(command, described))(fields);
    return parser.next(new packetClass(0, bytes, start, end), fields, command.options) as unknown[];
  };
}
