import type * as Mysql from 'mysql2';
import type { ResultType } from '../driver.js';
import { compactJson, decimalValue, integerValue, narrowInteger, type Reader, timestampText } from '../values.js';
import * as codes from '../wire/codes.js';
import type { ColumnCodes } from '../wire/rows.js';

/** A column of a result, as the server describes it. */
export interface ColumnInfo {
  name: string;
  columnType?: number;
  columnLength?: number;
  flags?: number | string[];
  decimals?: number;
  characterSet?: number;
  /** The name by which mysql2 decodes its text. */
  encoding?: string;
  /** Empty for a computed column. */
  orgTable?: string;
  /** MariaDB's JSON is text that carries this mark. */
  extendedFormat?: string;
}

const RAW_ROWS = {
  rowsAsArray: true,
  nestTables: false,
  namedPlaceholders: false,
  supportBigNumbers: true,
  bigNumberStrings: false,
  decimalNumbers: false,
  dateStrings: true,
  jsonStrings: true,
} as const;

const defaultTypeCast = (_field: unknown, next: () => unknown): unknown => next();

/** The options of every statement, so that the settings of a borrowed pool make no difference. */
export function rawQuery({ config }: Mysql.Connection, sql: string, values?: unknown[]): Mysql.QueryOptions {
  // If the pool has a `typeCast` function, `true` would not override it. Only another function does.
  return { sql, values, typeCast: typeof config.typeCast === 'function' ? defaultTypeCast : true, ...RAW_ROWS };
}

const TYPE = {
  decimal: 0,
  tiny: 1,
  short: 2,
  long: 3,
  float: 4,
  double: 5,
  timestamp: 7,
  bigint: 8,
  medium: 9,
  date: 10,
  time: 11,
  datetime: 12,
  year: 13,
  varchar: 15,
  bit: 16,
  vector: 242,
  json: 245,
  newDecimal: 246,
  firstText: 247,
  lastText: 254,
  geometry: 255,
};

const INTEGER_WIDTHS = new Map([
  [TYPE.tiny, 1],
  [TYPE.short, 2],
  [TYPE.year, 2],
  [TYPE.medium, 4],
  [TYPE.long, 4],
  [TYPE.bigint, 8],
]);
const UNSIGNED = 32;
const BINARY_CHARSET = 63;

/** The shortest number that is the same 32-bit float, so that 0.1 is not 0.10000000149. */
function shortestFloat(value: number): number {
  for (let digits = 6; digits < 10; digits++) {
    const short = Number(value.toPrecision(digits));
    if (Math.fround(short) === value) return short;
  }
  return value;
}

// Older versions of mysql2 parse JSON whatever the statement asks.
const jsonText = (value: unknown): string => (typeof value === 'string' ? compactJson(value) : JSON.stringify(value));

export function readerFor({ columnType, columnLength, orgTable, extendedFormat }: ColumnInfo): Reader | undefined {
  if (extendedFormat === 'json') return orgTable ? undefined : jsonText;
  switch (columnType) {
    case TYPE.tiny:
      // BOOLEAN is another name for TINYINT(1).
      return columnLength === 1 ? (value: number) => (value === 0 || value === 1 ? value === 1 : value) : undefined;
    case TYPE.bit:
      return (bytes: Buffer) =>
        columnLength === 1 ? bytes[0] === 1 : narrowInteger(BigInt(`0x${bytes.toString('hex')}`));
    case TYPE.bigint:
      return (value: number | string) => (typeof value === 'string' ? integerValue(value) : value);
    case TYPE.decimal:
    case TYPE.newDecimal:
      return decimalValue;
    case TYPE.float:
      return shortestFloat;
    case TYPE.timestamp:
    case TYPE.datetime:
      return timestampText;
    case TYPE.json:
    case TYPE.vector:
    case TYPE.geometry:
      return jsonText;
    default:
      return undefined;
  }
}

const KINDS = new Map<number | undefined, ResultType['kind']>([
  [TYPE.decimal, 'decimal'],
  [TYPE.newDecimal, 'decimal'],
  [TYPE.float, 'float'],
  [TYPE.double, 'float'],
  [TYPE.date, 'time'],
  [TYPE.time, 'time'],
  [TYPE.timestamp, 'time'],
  [TYPE.datetime, 'time'],
]);

export function resultType({ columnType, decimals }: ColumnInfo): ResultType {
  const kind = KINDS.get(columnType) ?? 'other';
  return { kind, scale: kind === 'decimal' ? decimals : undefined };
}

/** How the kernel finds a column's values in a binary row, and reads them as mysql2 and `readerFor` would. */
export function codesFor(column: ColumnInfo): ColumnCodes {
  const { columnType = -1, columnLength, flags, decimals = 0, characterSet, encoding } = column;
  const width = INTEGER_WIDTHS.get(columnType);
  if (width) {
    const isSigned = columnType !== TYPE.year && !((flags as number) & UNSIGNED);
    return [columnType === TYPE.tiny && columnLength === 1 ? codes.FLAG : codes.INTEGER, width, Number(isSigned)];
  }
  switch (columnType) {
    case TYPE.float:
      return [codes.OTHER, 4];
    case TYPE.double:
      return [codes.DOUBLE, 8];
    case TYPE.decimal:
    case TYPE.newDecimal:
      return [codes.NUMBER_TEXT];
    case TYPE.date:
      return [codes.DATE];
    case TYPE.timestamp:
    case TYPE.datetime:
      return [codes.TIMESTAMP, 0, decimals];
  }
  const isString = columnType === TYPE.varchar || (columnType >= TYPE.firstText && columnType <= TYPE.lastText);
  const isText = isString && characterSet !== BINARY_CHARSET && encoding === 'utf8' && !readerFor(column);
  return [isText ? codes.TEXT : codes.OTHER];
}
