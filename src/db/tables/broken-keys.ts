// Finds which foreign key failed, and whether a row referred to a missing row or was itself still referred to, where
// the error does not say. SQLite's errors say neither.
import { type ForeignKey, quoteTable, readTableAsync, type TableStructure } from '../catalog.js';
import type { Connection } from '../connection.js';
import type { Violation } from '../errors.js';
import type { Inquiry, SentRow } from '../sql/inquiry.js';
import type { Assignment } from '../sql/writes.js';
import { assignmentsTo, isSameName } from './sent-rows.js';

/** A row's values for one foreign key, and what a look-up says of them. */
interface KeyValue {
  assignments: Assignment[];
  state: 'found' | 'absent' | 'doubtful';
}

const structureOf = async (db: Connection, { table }: Pick<SentRow, 'table'>): Promise<TableStructure | undefined> =>
  table && readTableAsync(db, table).catch(() => undefined);

async function lookUp(db: Connection, { ask }: Inquiry, row: SentRow, key: ForeignKey): Promise<KeyValue['state']> {
  const pairs = key.columns.flatMap((column, at) => {
    const [assignment] = assignmentsTo(row, [column]);
    return assignment ? [{ assignment, target: db.quoteName(key.targetColumns[at] as string) }] : [];
  });
  const matches = pairs.map(({ target }, at) => `target.${target} = sent.v${at}`).join(' AND ');
  // A key with a NULL in it refers to nothing, and is allowed.
  const holds = `${pairs.map((_, at) => `v${at} IS NULL OR `).join('')}
    EXISTS (SELECT 1 FROM ${quoteTable(db, key.target)} AS target WHERE ${matches})`;
  const stateOf = async (spell: (assignment: Assignment) => string): Promise<string | undefined> => {
    const values = pairs.map(({ assignment }, at) => `${spell(assignment)} AS v${at}`).join(', ');
    const sql = `SELECT CASE WHEN ${holds} THEN 'found' ELSE 'absent' END FROM (SELECT ${values}) AS sent`;
    return (await ask(sql, row.bindings))[0]?.[0];
  };
  // A value that reads the row's own columns, as coalesce(:maker, maker) does, cannot be worked out here.
  const state =
    (await stateOf(({ valueSQL }) => valueSQL)) ??
    (await stateOf(({ parameters, valueSQL }) => (parameters.length === 1 ? `:${parameters[0]}` : valueSQL)));
  if (state === 'absent') return state;
  return state === 'found' && pairs.length === key.columns.length ? state : 'doubtful';
}

async function keyValuesIn(
  db: Connection,
  inquiry: Inquiry,
  suspects: readonly SentRow[],
  all: readonly SentRow[],
): Promise<KeyValue[]> {
  const keyValues: KeyValue[] = [];
  for (const row of suspects) {
    for (const key of (await structureOf(db, row))?.foreignKeys ?? []) {
      const assignments = assignmentsTo(row, key.columns);
      if (assignments.length === 0) continue;
      // A row that the same transaction added has been rolled back, so not finding it now proves nothing.
      const isAdded = all.some(
        (other) => isSameName(other.table?.name, key.target.name) && other !== row && other.verb !== 'delete',
      );
      const state = await lookUp(db, inquiry, row, key);
      keyValues.push({ assignments, state: state === 'absent' && isAdded ? 'doubtful' : state });
    }
  }
  return keyValues;
}

/** Whether the statement can remove a row, or change a key, that other rows refer to. */
async function mayOrphan(db: Connection, row: SentRow): Promise<boolean> {
  if (row.verb === 'insert') return false;
  if (row.verb !== 'update') return row.verb !== 'select';
  return assignmentsTo(row, (await structureOf(db, row))?.uniqueKeys.flat() ?? []).length > 0;
}

/**
 * For an error that names the key, but says which end failed in a language other than English. The end is worked out
 * from which tables were written.
 */
async function endOfKey(
  db: Connection,
  violation: Violation,
  suspects: readonly SentRow[],
  orphaning: readonly SentRow[],
): Promise<Violation> {
  const { table, columns = [] } = violation;
  const refers = (row: SentRow): boolean =>
    isSameName(row.table?.name, table?.name) && assignmentsTo(row, columns).length > 0;
  if (!suspects.some(refers)) return { kind: orphaning.some((row) => !row.table) ? 'reference' : 'inUse' };
  const key = (await structureOf(db, { table }))?.foreignKeys.find((one) =>
    one.columns.every((name) => columns.includes(name.toLowerCase())),
  );
  const isEither = orphaning.some((row) => !key || !row.table || isSameName(row.table.name, key.target.name));
  return isEither ? { kind: 'reference' } : { ...violation, kind: 'unknown' };
}

/** `suspects` are the rows that can have broken the key, among `all` that the transaction wrote. */
export async function brokenKey(
  db: Connection,
  inquiry: Inquiry,
  violation: Violation,
  suspects: readonly SentRow[],
  all: readonly SentRow[],
): Promise<Violation> {
  const orphaning: SentRow[] = [];
  for (const row of suspects) if (await mayOrphan(db, row)) orphaning.push(row);
  const isUnknown = violation.kind === 'unknown' || orphaning.length === 0;
  if (violation.columns)
    return isUnknown ? { ...violation, kind: 'unknown' } : endOfKey(db, violation, suspects, orphaning);

  const keyValues = await keyValuesIn(db, inquiry, suspects, all);
  const absent = keyValues.filter(({ state }) => state === 'absent');
  const doubtful = keyValues.filter(({ state }) => state === 'doubtful');
  const broken = absent.length === 0 && isUnknown && doubtful.length === 1 ? doubtful : absent;
  const parameters = broken.flatMap(({ assignments }) => assignments.flatMap((one) => one.parameters));
  if (isUnknown || broken.length > 0) return { kind: 'unknown', parameters };
  return { kind: doubtful.length > 0 ? 'reference' : 'inUse' };
}
