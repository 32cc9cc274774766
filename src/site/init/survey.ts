// Reads the tables that get pages, and those that they refer to, and joins them up.

import { RowloomError } from '../../base/errors.js';
import { didYouMean } from '../../base/suggest.js';
import { type ListedTable, listTables, readTableAsync, type TableName, type TableStructure } from '../../db/catalog.js';
import type { Connection } from '../../db/connection.js';
import { problemOf, unlessRefused } from '../../db/failures.js';
import { type LetterCase, letterCaseOf } from '../../db/letter-case.js';
import { VERSIONS_TABLE } from '../../db/migrations.js';
import { SESSIONS_TABLE } from '../accounts/sessions.js';
import { looksSecret, namesPassword } from '../compile/secret-names.js';
import { RECORDS_TABLE } from '../migrations/records.js';
import type { Column, Relation, Table } from './model.js';
import { columnsNamed, isSameTable, keyWordsOf, wordsOf } from './names.js';
import { surveyTable } from './survey-table.js';

const fullName = ({ name, schema }: TableName): string => (schema === undefined ? name : `${schema}.${name}`);

const OWN_TABLES = [SESSIONS_TABLE, RECORDS_TABLE, VERSIONS_TABLE];

const isOwn = ({ name }: TableName): boolean => OWN_TABLES.includes(name);

function findTable(db: Connection, tables: readonly ListedTable[], wanted: string): ListedTable {
  const names = tables.map(fullName);
  // PostgreSQL's usual schema is not in the names, but a user may well type it.
  const { defaultSchema } = db.traits;
  const isQualified = defaultSchema !== undefined && wanted.startsWith(`${defaultSchema}.`);
  const spellings = isQualified ? [wanted, wanted.slice(defaultSchema.length + 1)] : [wanted];
  for (const fold of [(name: string): string => name, (name: string): string => name.toLowerCase()]) {
    const found = spellings.flatMap((spelling) => tables[names.map(fold).indexOf(fold(spelling))] ?? [])[0];
    if (found) return found;
  }
  const known = names.length > 0 ? `It has ${names.join(', ')}.` : 'It has no tables at all.';
  throw new RowloomError('NOT_FOUND', `${db.name} has no table "${wanted}". ${known}${didYouMean(wanted, names)}`);
}

/**
 * Rowloom's own tables get pages only if they are named, and the table of sessions never does: anyone who could add a
 * row to it could sign in as any user.
 */
function chosenTables(db: Connection, listed: readonly ListedTable[], wanted?: readonly string[]): Set<ListedTable> {
  const chosen = wanted?.map((name) => findTable(db, listed, name)) ?? listed.filter((table) => !isOwn(table));
  if (chosen.some(({ name }) => name === SESSIONS_TABLE)) {
    const problem = `"${SESSIONS_TABLE}" holds the sessions of those who have signed in, so it gets no pages.`;
    throw new RowloomError('UNSUPPORTED', `${problem} Make a view of what you mean to show.`);
  }
  return new Set(chosen);
}

class Survey {
  readonly #db: Connection;
  readonly #listed: readonly ListedTable[];
  readonly #letterCase: LetterCase;
  readonly #read = new Map<ListedTable, { table: Table; structure: TableStructure }>();

  constructor(db: Connection, listed: readonly ListedTable[], letterCase: LetterCase) {
    this.#letterCase = letterCase;
    this.#db = db;
    this.#listed = listed;
  }

  async read(listed: ListedTable): Promise<{ table: Table; structure: TableStructure }> {
    const known = this.#read.get(listed);
    if (known) return known;
    const structure = await readTableAsync(this.#db, listed);
    if (!structure) throw new RowloomError('UNSUPPORTED', `"${fullName(listed)}" has no columns that can be read.`);
    const read = { table: await surveyTable(this.#db, listed, structure, this.#letterCase), structure };
    this.#read.set(listed, read);
    return read;
  }

  /** A foreign key that cannot be followed to one row is left as plain columns. */
  async relationsOf(from: Table, { foreignKeys }: TableStructure): Promise<Relation[]> {
    const relations: Relation[] = [];
    for (const key of foreignKeys) {
      const listed = this.#listed.find((one) => isSameTable(one, key.target));
      const read = listed && (await unlessRefused(this.read(listed)));
      if (!read?.structure.uniqueKeys.some((unique) => unique.every((name) => key.targetColumns.includes(name))))
        continue;
      const target = read.table;
      const [columns, targetColumns] = [columnsNamed(from, key.columns), columnsNamed(target, key.targetColumns)];
      const isWhole = columns.length === key.columns.length && targetColumns.length === columns.length;
      const isRepeat = relations.some(
        (other) => other.columns.map(({ sql }) => sql).join() === columns.map(({ sql }) => sql).join(),
      );
      // The menu of a key of several columns holds them as one text, which bytes cannot be part of.
      const isUnfit = ({ kind }: Column): boolean => kind === 'boolean' || (kind === 'bytes' && columns.length > 1);
      if (!isWhole || isRepeat || columns.some(isUnfit)) continue;
      const ownWords = columns.length === 1 && keyWordsOf(key.columns[0] as string);
      for (const [at, column] of columns.entries()) {
        const { kind } = targetColumns[at] as Column;
        column.format = undefined;
        // A link spells a key as its row's page does. On SQLite, a column that has no values yet may seem to be another kind.
        if (kind === 'bytes' || column.kind === 'bytes') column.kind = kind;
      }
      relations.push({ from, columns, target, targetColumns, words: ownWords || wordsOf(target.name) });
    }
    return relations;
  }
}

function* warningsAbout(table: Table, structure: TableStructure, isNamed: boolean): Generator<string> {
  for (const stored of structure.columns.filter(({ rights }) => rights.select)) {
    const { name } = stored;
    const column = `The column "${name}" of "${fullName(table)}"`;
    if (table.passwords.includes(stored)) {
      const evidence = namesPassword(name) ? 'its name is that of a password' : 'it holds password hashes';
      yield `${column} is left out of every page, download and form: ${evidence}.`;
    } else if (columnsNamed(table, [name]).length === 0) {
      yield `${column} is left out: its name cannot be written in a page.`;
    } else if (looksSecret(name)) yield `${column} looks secret. Take it out of the pages before you publish.`;
  }
  // Nobody expects a view to have a key.
  if (table.key.length === 0 && (isNamed || !table.isView)) {
    yield `"${fullName(table)}" has no primary key that fits in an address, so its rows get no detail pages.`;
  }
}

/** The tables named in `wanted`, or else all that can be read. What is left out is added to `warnings`. */
export async function surveyTables(
  db: Connection,
  wanted: readonly string[] | undefined,
  warnings: string[],
): Promise<Table[]> {
  const listed = await listTables(db);
  // A foreign key to the table of sessions is not followed, so that none of its columns shows as a row's name.
  const referable = listed.filter(({ name }) => name !== SESSIONS_TABLE);
  const survey = new Survey(db, referable, await letterCaseOf(db));
  const tables: Table[] = [];
  for (const one of chosenTables(db, listed, wanted)) {
    const read = await unlessRefused(survey.read(one), (error) => {
      // One broken view should not keep the other tables from their pages.
      if (wanted) throw error;
      warnings.push(`"${fullName(one)}" is left out. ${problemOf(error).split('\n')[0]}`);
    });
    if (!read) continue;
    const { table, structure } = read;
    table.relations = await survey.relationsOf(table, structure);
    tables.push(table);
    warnings.push(...warningsAbout(table, structure, wanted !== undefined));
  }
  if (tables.length === 0) {
    const advice = warnings.join(' ') || 'Check --db, or fill it with: rowloom load FILE.csv';
    throw new RowloomError('NOT_FOUND', `${db.name} has no tables to write pages for. ${advice}`);
  }
  for (const relation of tables.flatMap(({ relations }) => relations)) relation.target.referrers.push(relation);
  return tables;
}
