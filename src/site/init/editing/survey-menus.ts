// Chooses what a menu of a table's rows shows besides their names, so that a visitor can tell them apart.

import type { Connection } from '../../../db/connection.js';
import { unlessRefused } from '../../../db/failures.js';
import { looksSecret } from '../../compile/secret-names.js';
import type { Column, ColumnKind, Detail, Table } from '../model.js';
import { hasLabels, labelSQL } from '../sql.js';
import { exists } from '../survey-table.js';
import { detailSQL } from './menus.js';

/** A longer menu makes a heavy page, and is no help in choosing. */
const MOST_CHOICES = 5000;
const MOST_CANDIDATES = 16;
/** The most details shown for rows that have no name. */
const MOST_DETAILS = 3;

/** Other rows' names, short texts, dates and numbers, in that order. */
function candidatesOf({ columns, key, label, relations }: Table): Detail[] {
  const taken = [...key, ...label, ...relations.flatMap((relation) => relation.columns)];
  const isPlain = (column: Column): boolean =>
    !taken.includes(column) && !column.isLong && column.width !== 'prose' && !looksSecret(column.name);
  const ofKinds = (...kinds: ColumnKind[]): Detail[] =>
    columns
      .filter((column) => kinds.includes(column.kind) && column.holds.kind !== 'json' && isPlain(column))
      .map((column) => ({ column }));
  const groups: Detail[][] = [
    relations.filter(hasLabels).map((relation) => ({ relation })),
    ofKinds('text'),
    ofKinds('date', 'time'),
    ofKinds('number'),
  ];
  return groups.flatMap((group) => group.slice(0, MOST_CANDIDATES / 2)).slice(0, MOST_CANDIDATES);
}

const isNumber = ({ column }: Detail): boolean => column?.kind === 'number';

/**
 * Greedily picks up to `most` candidates that best tell the rows apart. Each of `rows` has the name, and then a value
 * for each candidate. `chosen` has the indexes of candidates that are picked from the start.
 */
function bestDetails(
  candidates: readonly Detail[],
  rows: readonly string[][],
  most: number,
  chosen: number[] = [],
): Detail[] {
  const spread = (more: number[]): number =>
    new Set(rows.map((row) => JSON.stringify([row[0], ...[...chosen, ...more].map((at) => row[at + 1])]))).size;
  while (chosen.length < most) {
    const before = spread([]);
    const gains = candidates.map((_, at) => spread([at]) - before);
    // A number tells most rows apart but means least to a reader, so it is used only if nothing else helps.
    const useful = [...gains.keys()].filter((at) => (gains[at] as number) > 0);
    const worded = useful.filter((at) => !isNumber(candidates[at] as Detail));
    const pool = worded.length > 0 ? worded : useful;
    // An earlier candidate says more, so it wins if it does half as well as the best.
    const enough = Math.max(...pool.map((at) => gains[at] as number)) / 2;
    const best = pool.find((at) => (gains[at] as number) >= enough);
    if (best === undefined) break;
    chosen.push(best);
  }
  return candidates.filter((_, at) => chosen.includes(at));
}

async function detailsOf(db: Connection, table: Table): Promise<Detail[]> {
  const candidates = candidatesOf(table);
  if (candidates.length === 0) return [];
  const isNamed = table.label.length > 0;
  const values = [isNamed ? labelSQL(table, 'r', table.label) : "''", ...candidates.map(detailSQL)];
  // Select each value as text, as the menu will. If the database refuses that for a type or collation, use no details.
  const texts = values.map((value) => `concat_ws('', ${value})`);
  const result = await unlessRefused(db.resultAsync(`SELECT ${texts.join(', ')} FROM ${table.sql} r`));
  if (!result) return [];
  const rows = result.rows.map((row) => row.map(String));
  // People know an invoice by its customer, even where its date alone would tell it from the others.
  const best = isNamed ? bestDetails(candidates, rows, 1) : bestDetails(candidates, rows, MOST_DETAILS, [0]);
  // With fewer than two rows there is nothing to compare, so take the first candidates.
  if (!isNamed && rows.length < 2) return candidates.slice(0, MOST_DETAILS - 1);
  if (best.length > 0) return best;
  // No rows need telling apart yet, but later ones may. So take what differs most among those that are there.
  const nameless = rows.map((row) => ['', ...row.slice(1)]);
  const later = bestDetails(candidates, nameless, 1);
  return later.length > 0 ? later : candidates.slice(0, 1);
}

const surveyed = new WeakMap<Table, Detail[] | undefined>();

/** Undefined for a table that has too many rows for a menu. */
export async function menuDetails(db: Connection, table: Table): Promise<Detail[] | undefined> {
  if (!surveyed.has(table)) {
    const isLong = await exists(db, `SELECT 1 FROM ${table.sql} LIMIT 1 OFFSET ${MOST_CHOICES}`);
    surveyed.set(table, isLong ? undefined : await detailsOf(db, table));
  }
  return surveyed.get(table);
}
