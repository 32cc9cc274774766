// What a visitor's guards have returned, on its way to a page. It is text, so that it can go to another process and
// into the key of the cache.
import { deserialize, serialize } from 'node:v8';
import { RowloomError } from '../../base/errors.js';
import type { SqlValue } from '../../db/driver.js';
import { columnIndex } from './levels.js';

/** The row of one guard. A guard that refused gives a row with no columns, for the pages that are open to everyone. */
export interface GuardRow {
  guard: string;
  columns: readonly string[];
  values: readonly SqlValue[];
}

/** A column of a guard, as the pages below it have it. */
export interface GrantedColumn {
  name: string;
  guard: string;
}

/**
 * A value that JSON cannot hold is serialised by V8, and wrapped in an array. Using V8's format for every value would
 * be several times slower.
 */
type Packed = string | number | boolean | null | [string];

function packed(value: SqlValue): Packed {
  const isPlain = value === null || typeof value === 'string' || typeof value === 'boolean' || Number.isFinite(value);
  return isPlain ? (value as Packed) : [serialize(value).toString('base64')];
}

const unpacked = (value: Packed): SqlValue =>
  Array.isArray(value) ? deserialize(Buffer.from(value[0], 'base64')) : value;

export function grantOf(rows: readonly GuardRow[]): string | undefined {
  return rows.length > 0
    ? JSON.stringify(rows.map(({ guard, columns, values }) => [guard, columns, values.map(packed)]))
    : undefined;
}

/** The values of `columns`. Throws unless the grant has a row from each guard, so no page runs without its guards. */
export function grantedValues(grant: string | undefined, columns: readonly GrantedColumn[]): SqlValue[] {
  const rows: [guard: string, columns: string[], values: Packed[]][] = JSON.parse(grant ?? '[]');
  return columns.map(({ name, guard }) => {
    const row = rows.find(([path]) => path === guard);
    if (!row)
      throw new RowloomError('STATE', 'A page was asked for without this guard.', { position: { file: guard } });
    return unpacked(row[2][columnIndex(row[1], name)] ?? null);
  });
}
