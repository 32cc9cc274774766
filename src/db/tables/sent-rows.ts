// Reads the rows that a statement writes, with the parameters that each column gets its value from.
import { readTableAsync } from '../catalog.js';
import type { Connection } from '../connection.js';
import type { Sent, SentRow } from '../sql/inquiry.js';
import { bracketsIn } from '../sql/mentions.js';
import { scan, type Token } from '../sql/scanner.js';
import { outermost, parseStatement } from '../sql/statement.js';
import { type Assignment, readWrite, type Write } from '../sql/writes.js';

/** `readWrite` reads the first row of an INSERT, so one of several rows is written out once for each. */
function eachRow(db: Connection, head: string, source: string): string[] {
  const brackets = bracketsIn(source, db.dialect);
  const isRow = (lead: readonly Token[], at: number): boolean =>
    (at === 0 ? /^values?(?: row)?$/ : /^,(?: row)?$/).test(lead.map(({ text }) => text).join(' '));
  const end = brackets.findIndex(({ lead }, at) => !isRow(lead, at));
  const rows = end < 0 ? brackets : brackets.slice(0, end);
  return rows.length > 1 ? rows.map(({ inside }) => `${head} VALUES (${inside})`) : [head + source];
}

async function insertedRows(db: Connection, sql: string, write: Write): Promise<Assignment[][]> {
  const outer = outermost([...scan(sql, db.dialect)]);
  const into = outer.findIndex(({ text }) => text === 'insert' || text === 'replace');
  const start = outer.findIndex(({ text }, at) => at > into && /^(?:values?|select)$/.test(text));
  if (start < 0) return [write.assignments];
  const [head, source] = [sql.slice(0, outer[start]?.start), sql.slice(outer[start]?.start)];
  const read = (list: string): Assignment[][] =>
    eachRow(db, head + list, source).map((row) => readWrite(row, db.dialect)?.assignments ?? []);
  if (outer.slice(into, start).some(({ text }) => text === '(')) return read('');

  const { columns = [] } = (await readTableAsync(db, write.table).catch(() => undefined)) ?? {};
  const listing = (some: typeof columns): string => `(${some.map(({ name }) => db.quoteName(name)).join(', ')}) `;
  const all = read(listing(columns));
  // The servers count generated columns among the values, and SQLite does not.
  const isShort = all[0]?.some(({ valueSQL }) => valueSQL === '');
  return isShort ? read(listing(columns.filter(({ isGenerated }) => !isGenerated))) : all;
}

/** At least one. An INSERT that lists no columns gets them from the catalogue. */
export async function rowsSentBy(db: Connection, { sql, bindings }: Sent): Promise<SentRow[]> {
  const { verb, inserts } = parseStatement(sql, db.dialect);
  const write = readWrite(sql, db.dialect);
  const rows = write && inserts ? await insertedRows(db, sql, write) : [write?.assignments ?? []];
  return rows.map((assignments) => ({ sql, bindings, verb, table: write?.table, assignments }));
}

/** Names are compared in any case: two tables or columns that differ only in that are too rare to tell apart. */
export const isSameName = (one: string | undefined, other: string | undefined): boolean =>
  one?.toLowerCase() === other?.toLowerCase();

/** The assignments of a row to any of `columns`. */
export const assignmentsTo = ({ assignments }: SentRow, columns: readonly string[]): Assignment[] =>
  assignments.filter(({ column }) => columns.some((name) => isSameName(name, column)));
