import type { SqlValue } from '../driver.js';
import { compactJson, decimalValue, integerValue, type Reader, timestampText } from '../values.js';
import { arrayJson } from './arrays.js';

/** A column of a result, as the server describes it. */
export interface ColumnInfo {
  name: string;
  dataTypeID: number;
  /** 0 for a computed column. */
  tableID: number;
}

type TextReader = (text: string) => SqlValue;

const JSON_TYPE = 114;
const JSONB_TYPE = 3802;

/** Reads either setting of bytea_output. */
function bytesOf(text: string): Buffer {
  if (text.startsWith('\\x')) return Buffer.from(text.slice(2), 'hex');
  const byte = (_: string, code: string): string =>
    code === '\\' ? code : String.fromCharCode(Number.parseInt(code, 8));
  return Buffer.from(text.replace(/\\(\\|\d{3})/g, byte), 'latin1');
}

/** By type OID. The types that map to undefined are text already. */
const SCALARS = new Map<number, TextReader | undefined>([
  [16, (text) => text === 't'],
  [17, bytesOf],
  [20, integerValue],
  // smallint, integer, oid, real and double precision
  ...[21, 23, 26, 700, 701].map((type) => [type, Number] as const),
  [1700, decimalValue],
  [1114, timestampText],
  [1184, timestampText],
  [JSON_TYPE, compactJson],
  [JSONB_TYPE, compactJson],
  // name, text, char, varchar, date, time and uuid
  ...[19, 25, 1042, 1043, 1082, 1083, 2950].map((type) => [type, undefined] as const),
]);

function elementJson(text: string, type: number): string {
  if (type === JSON_TYPE || type === JSONB_TYPE) return compactJson(text);
  const value = SCALARS.get(type)?.(text) ?? text;
  if (typeof value === 'bigint') return String(value);
  const fits = typeof value !== 'object' && (typeof value !== 'number' || Number.isFinite(value));
  return JSON.stringify(fits ? value : text);
}

const ARRAY_TYPES = `SELECT typarray, CASE WHEN typtype = 'd' THEN typbasetype ELSE oid END, typdelim
  FROM pg_catalog.pg_type WHERE typarray = ANY ($1::oid[])`;

/** Knows how to read each type of one database. Arrays are looked up, since enums and extensions add their own. */
export class PostgresTypes {
  readonly #readers = new Map(SCALARS);

  async readersFor(
    fields: readonly ColumnInfo[],
    query: (sql: string, values: string[]) => Promise<string[][]>,
  ): Promise<(Reader | undefined)[]> {
    const unknown = fields.map(({ dataTypeID }) => dataTypeID).filter((type) => !this.#readers.has(type));
    if (unknown.length > 0) {
      const arrays = await query(ARRAY_TYPES, [`{${unknown.join()}}`]);
      for (const type of unknown) this.#readers.set(type, undefined);
      for (const [type, element, delimiter = ','] of arrays) {
        this.#readers.set(Number(type), (text) =>
          arrayJson(text, delimiter, (one) => elementJson(one, Number(element))),
        );
      }
    }
    // A json column keeps its text as it was written.
    return fields.map(({ dataTypeID: type, tableID }) =>
      type === JSON_TYPE && tableID ? undefined : this.#readers.get(type),
    );
  }
}
