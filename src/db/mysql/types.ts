import { compactJson, decimalValue, integerValue, narrowInteger, type Reader, timestampText } from '../values.js';

/** A column of a result, as the server describes it. */
export interface ColumnInfo {
  name: string;
  columnType?: number;
  columnLength?: number;
  /** Empty for a computed column. */
  orgTable?: string;
  /** MariaDB's JSON is text that carries this mark. */
  extendedFormat?: string;
}

/** Set on every statement, so that the settings of a borrowed pool make no difference. */
export const RAW_ROWS = {
  rowsAsArray: true,
  nestTables: false,
  typeCast: true,
  namedPlaceholders: false,
  supportBigNumbers: true,
  bigNumberStrings: false,
  decimalNumbers: false,
  dateStrings: true,
  jsonStrings: true,
} as const;

const TYPE = {
  decimal: 0,
  tiny: 1,
  float: 4,
  timestamp: 7,
  bigint: 8,
  datetime: 12,
  bit: 16,
  vector: 242,
  json: 245,
  newDecimal: 246,
  geometry: 255,
};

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
