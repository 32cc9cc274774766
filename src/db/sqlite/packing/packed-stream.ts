// Packing for a stream. SQLite cannot aggregate in batches, so it packs each row into one string, and a batch of those
// becomes one buffer. Rows that have been sent cannot be read again, so every value is tagged, and the separator is
// followed by random letters: a value that holds the separator's byte can then still be told from the next one.
import { randomBytes } from 'node:crypto';
import { RowloomError } from '../../../base/errors.js';
import type { SqlValue } from '../../driver.js';
import { SEPARATOR } from '../../packed-codes.js';
import { type PackableCursor, type PackedField, PackedRows, type Packer, valueAt } from '../../packed-rows.js';
import type { Binding } from '../binding.js';
import { type Owner, SqliteCursor } from '../cursor.js';
import { rowSQL, taggedSQL } from './expressions.js';
import { mayComeFromPacking, Subquery } from './subquery.js';

function unpackRow(row: string, fields: readonly PackedField[], separator: string): SqlValue[] {
  const packed = row.split(separator).map((value) => Buffer.from(value));
  if (packed.length !== fields.length) {
    throw new RowloomError('VALUE', "A value holds this stream's random separator. Run the query again.");
  }
  const values: SqlValue[] = [];
  for (const [field, bytes] of packed.entries())
    values[(fields[field] as PackedField).column] = valueAt(bytes, 0, bytes.length);
  return values;
}

/** Joining the strings first would widen all of them to two bytes a character as soon as one is, which encodes slowly. */
function joined(rows: readonly string[], separator: string): Buffer {
  const bytes = Buffer.allocUnsafe(rows.reduce((size, row) => size + 3 * row.length + separator.length, 0));
  let end = 0;
  for (const row of rows) {
    end += bytes.write(row, end);
    for (let at = 0; at < separator.length; at++) bytes[end++] = separator.charCodeAt(at);
  }
  return bytes.subarray(0, Math.max(0, end - separator.length));
}

function* inArrays(rows: Iterable<unknown>): Generator<SqlValue[]> {
  for (const row of rows) yield [row as string];
}

function open(
  database: Binding,
  sql: string,
  values: unknown[],
  packer: Packer,
  owner: Owner,
): PackableCursor | undefined {
  const subquery = Subquery.of(database, sql, values);
  const fields = subquery && packer.fieldsFor(subquery.columns);
  if (!subquery || !fields) return undefined;
  const separator = String.fromCharCode(SEPARATOR) + randomBytes(6).toString('base64');
  const packed = fields.map(({ column }) => taggedSQL(subquery.reference(column), subquery.isBoolean(column)));
  const wrapper = subquery.wrap([rowSQL(packed, separator)], values);
  if (!wrapper) return undefined;
  const { columns } = subquery;
  const strings = inArrays(wrapper.prepared.pluck(true).iterate(values));
  const cursor = new SqliteCursor({ rows: strings, columns: () => columns, convert() {} }, owner);
  if (!wrapper.isCurrent()) return void cursor.close();

  const needs = Uint8Array.from(fields, ({ need }) => need);
  const read = async (): Promise<PackedRows | SqlValue[][]> => {
    const rows = (await cursor.read()).map(([row]) => row as string);
    const bytes = joined(rows, separator);
    const isClear = packer.inspect(bytes, separator.length, needs).values === rows.length * needs.length;
    if (isClear) return new PackedRows(bytes, rows.length, fields, separator.length);
    return rows.map((row) => unpackRow(row, fields, separator));
  };
  return { columns, read, close: () => cursor.close() };
}

/** Undefined where the stream must read ordinary rows. Those also give the right error, if the query is at fault. */
export function packedCursor(...args: Parameters<typeof open>): PackableCursor | undefined {
  try {
    return open(...args);
  } catch (error) {
    if (mayComeFromPacking(error)) return undefined;
    throw error;
  }
}
