// Traces a refusal to the parameters that caused it, once its transaction is rolled back. The error names a rule, the
// dialect's examiner finds that rule's columns, and the statements say which parameters went into those. Nothing is
// written again to find out, and a question that the database won't answer only leaves the cause unknown.
import { RowloomError } from '../../base/errors.js';
import { readTableAsync } from '../catalog.js';
import type { Connection } from '../connection.js';
import { driverError, type Violation } from '../errors.js';
import { isBusy, quotedColumn, violationOf } from '../failures.js';
import { MYSQL_EXAMINER } from '../mysql/faults.js';
import { POSTGRES_EXAMINER } from '../postgres/faults.js';
import { type Examiner, type Inquiry, naming, type Sent, type SentRow } from '../sql/inquiry.js';
import { columnsIn } from '../sql/mentions.js';
import { type Assignment, isComputed } from '../sql/writes.js';
import { SQLITE_EXAMINER } from '../sqlite/faults.js';
import type { Dialect } from '../traits.js';
import { catalogText } from '../values.js';
import { brokenKey } from './broken-keys.js';
import { assignmentsTo, isSameName, rowsSentBy } from './sent-rows.js';

/** Why the database refused a transaction. */
export interface Fault extends Pick<Violation, 'kind' | 'text'> {
  /** The values that broke the rule. Empty where that cannot be known. */
  causes: Cause[];
}

export type Cause = Pick<Assignment, 'column' | 'valueSQL' | 'parameters'>;

const EXAMINERS: Record<Dialect, Examiner> = {
  sqlite: SQLITE_EXAMINER,
  postgres: POSTGRES_EXAMINER,
  mysql: MYSQL_EXAMINER,
};

/** The kinds in which one value does not fit one column. */
const MISFITS: readonly Violation['kind'][] = ['long', 'range', 'type', 'characters', 'missing'];

const asCause = (name: string): Cause => ({ column: name, valueSQL: `:${name}`, parameters: [name] });

function inquiryInto(db: Connection, error: unknown, failed: SentRow | undefined): Inquiry {
  // A look-up may hold one of the statement's own expressions, and that may call a function that writes.
  const reader = db.restricted({ readOnly: true, statementTimeoutMs: undefined });
  return {
    error: driverError(error),
    failed,
    ask: (sql, parameters) =>
      reader.resultAsync(sql, parameters).then(
        ({ rows }) => rows.map((row) => row.map(catalogText)),
        () => [],
      ),
    errorOf: (sql, parameters) => db.resultAsync(sql, parameters).then(() => undefined, driverError),
  };
}

/** Where a statement does not show its columns, as a CALL does not, its parameters are taken to be named after them. */
const byName = (row: SentRow): SentRow => ({
  ...row,
  assignments: Object.keys(row.bindings).map((name) => ({ ...asCause(name), columnSQL: name })),
});

/** Those of `rows` that went into the table whose rule was broken. What a trigger writes elsewhere cannot be traced. */
async function rowsInto(
  db: Connection,
  { ask }: Inquiry,
  { table }: Violation,
  rows: readonly SentRow[],
): Promise<SentRow[]> {
  const found: SentRow[] = [];
  for (const row of rows) {
    const isShown = row.assignments.length > 0 || row.verb === 'delete';
    if (!isShown) found.push(byName(row));
    else if (!table || isSameName(table.name, row.table?.name)) found.push(row);
    else if ((await ask(EXAMINERS[db.dialect].passesRowsOn, naming(row.table))).length > 0) found.push(row);
    // A WITH clause may write too.
    else if (/^\s*with\b/i.test(row.sql)) found.push(byName(row));
  }
  return found;
}

/** `columns`, and those that the generated ones among them are computed from. */
async function withSources(
  db: Connection,
  inquiry: Inquiry,
  table: SentRow['table'],
  columns: readonly string[],
): Promise<string[]> {
  const generated = table ? await EXAMINERS[db.dialect].generatedColumns(inquiry, table) : [];
  const all = new Set(columns.map((name) => name.toLowerCase()));
  // The loop also visits what it adds, since one generated column may read another.
  for (const column of all) {
    const [, expression = ''] = generated.find(([name]) => isSameName(name, column)) ?? [];
    for (const source of columnsIn(expression, db.dialect)) all.add(source);
  }
  return [...all];
}

/**
 * For an error that names no rule: the assignment whose column or value the error quotes, or else the only assignment
 * that is an expression of parameters.
 */
function misfitIn(row: SentRow, error: unknown, { kind }: Violation): Cause[] {
  const { assignments, bindings } = row;
  const columns = assignments.map(({ column }) => column);
  const values = assignments.map(({ parameters: [name = ''] }) => bindings[name] ?? null);
  const quoted = error instanceof RowloomError ? assignments[quotedColumn(error, columns, values)] : undefined;
  if (quoted) return [quoted];
  const computed = assignments.filter((one) => one.parameters.length > 0 && isComputed(one));
  // An error with a context arose in a trigger or a function.
  return computed.length === 1 && kind !== 'missing' && !driverError(error).where ? computed : [];
}

async function causesOf(
  db: Connection,
  inquiry: Inquiry,
  error: unknown,
  violation: Violation,
  suspects: readonly SentRow[],
): Promise<Cause[]> {
  const { kind, table, parameters } = violation;
  if (parameters) return parameters.map(asCause);
  const rows = await rowsInto(db, inquiry, violation, suspects);
  const columns = violation.columns && (await withSources(db, inquiry, table ?? rows[0]?.table, violation.columns));
  const ofRows = rows
    .map((row) => {
      if (columns) return assignmentsTo(row, columns);
      return MISFITS.includes(kind) ? misfitIn(row, error, violation) : [];
    })
    .filter((causes) => causes.length > 0);
  // If several rows have different parameters, it is not known which row broke the rule. A missing value is the
  // exception, since the caller can see which parameter was NULL.
  const distinct = new Set(ofRows.map((causes) => causes.flatMap((cause) => cause.parameters).join()));
  return distinct.size === 1 || kind === 'missing' ? ofRows.flat() : [];
}

/** Whether a DELETE failed because ON DELETE SET NULL met a column that is NOT NULL. */
async function isHeldByKey(db: Connection, { failed }: Inquiry, { kind, table, columns }: Violation): Promise<boolean> {
  if (kind !== 'missing' || failed?.verb !== 'delete' || !table) return false;
  const { foreignKeys = [] } = (await readTableAsync(db, table).catch(() => undefined)) ?? {};
  return foreignKeys.some((key) => key.columns.includes(columns?.[0] ?? ''));
}

/**
 * Undefined for an error that is no fault of the values. `statements` are all that the transaction ran. The last one
 * failed, unless `isAtCommit`.
 */
export async function faultOf(
  db: Connection,
  error: unknown,
  statements: readonly Sent[],
  isAtCommit: boolean,
): Promise<Fault | undefined> {
  const stated = violationOf(error);
  // A database that is busy or unreachable is sent no further queries.
  const mayBeValue = error instanceof RowloomError && ['SQL', 'PARAMETER'].includes(error.code) && !isBusy(error);
  if (statements.length === 0 || !(stated || mayBeValue)) return undefined;
  const written: SentRow[][] = [];
  for (const statement of statements) written.push(await rowsSentBy(db, statement));
  const all = written.flat();
  const suspects = isAtCommit ? all.filter(({ verb }) => verb !== 'select') : (written.at(-1) as SentRow[]);
  const inquiry = inquiryInto(db, error, isAtCommit ? undefined : suspects[0]);

  let violation = await EXAMINERS[db.dialect].examine(inquiry, stated);
  if (!violation) return undefined;
  if (violation.kind === 'reference' || (violation.kind === 'unknown' && !violation.columns))
    violation = await brokenKey(db, inquiry, violation, suspects, all);
  if (violation.kind === 'inUse' || (await isHeldByKey(db, inquiry, violation))) return { kind: 'inUse', causes: [] };
  const { kind, text } = violation;
  const label = labelOf(text ?? '')?.name;
  if (label && !violation.columns) violation = { ...violation, columns: [label] };
  return { kind, text, causes: await causesOf(db, inquiry, error, violation, suspects) };
}

/** Divides an author's message that starts with a name, as `age: Too young.` does. */
export function labelOf(text: string): { name: string; rest: string } | undefined {
  const [, name, rest = ''] = /^([^\s:]+): (.+)$/s.exec(text) ?? [];
  return name === undefined ? undefined : { name, rest };
}
