// A form's stamp: a digest of the rows that it shows, by which a post can tell that they have changed since.
import { createHash } from 'node:crypto';
import type { SqlValue } from '../../db/driver.js';
import { unpacked, type Values } from '../../template/row-shape.js';
import { isTrue, toText } from '../../template/values.js';
import type { Level } from './levels.js';
import type { Rows } from './rendering.js';

/** The columns of one level that go into a stamp. The level is around the form, or inside it. */
export interface Watch {
  level: Level;
  columns: readonly number[];
  /** Of a list of choices, only the chosen ones count: those in which one of these columns is true. */
  chosenBy?: readonly number[] | undefined;
}

/** The values are hashed, so that the marker field reveals no column that the page does not show. */
export function digestOf(values: readonly SqlValue[]): string {
  const hash = createHash('sha256');
  for (const value of values) {
    const content = value instanceof Uint8Array ? value : String(value);
    hash.update(`${typeof value} ${content.length} `).update(content);
  }
  return hash.digest('base64url').slice(0, 22);
}

/** The rows of `level` that are attached, at any depth, to one row of `outer`. */
function rowsBelow(outer: Level, row: Values, level: Level): readonly Values[] {
  if (level === outer) return [row];
  return rowsBelow(outer, row, level.parent as Level).flatMap((one) => unpacked(level.rowsIn(one)));
}

/** `row` is that of the form's own level, with its nested rows. `around` has a row for each depth up to there. */
export function stampOf(watched: readonly Watch[], own: Level, row: Values, around: Rows): string {
  const values = watched.flatMap(({ level, columns, chosenBy }): SqlValue[] => {
    if (level.depth <= own.depth) return columns.map((index) => around[level.depth]?.[index] ?? null);
    const rows = rowsBelow(own, row, level).filter((one) => chosenBy?.some((index) => isTrue(one[index])) ?? true);
    // The values are hashed as text, since they have other types in a rendering that packs these rows.
    return [rows.length, ...rows.flatMap((one) => columns.map((index) => toText(one[index])))];
  });
  return watched.length > 0 ? digestOf(values) : '';
}
