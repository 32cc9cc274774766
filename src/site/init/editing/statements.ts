// The SQL of the forms. Its scripts have row-save, which leaves out the fields that the visitor did not touch.

import type { Connection } from '../../../db/connection.js';
import { obstacleOf, problemOf, unlessRefused } from '../../../db/failures.js';
import { divideScript } from '../../../db/sql/statement.js';
import { quoteName } from '../../../db/traits.js';
import type { Column, Forms, Input, Relation, Saving, Table } from '../model.js';
import { keyList, keyParameter, keyParameters, whereKey, wrapped } from '../sql.js';
import { defaultOf } from './defaults.js';

/** The foreign key of several columns that an input is part of, if one menu sets them all. */
export const compositeOf = ({ control }: Input): Relation | undefined =>
  control.type === 'relation' && control.relation.columns.length > 1 ? control.relation : undefined;

/** The name of an input's field. Of the columns that share a menu, only the first has one. */
export function fieldOf(input: Input): string | undefined {
  const composite = compositeOf(input);
  if (!composite) return input.name;
  return composite.columns[0] === input.column ? `${input.name}__choice` : undefined;
}

/** SQL for several columns as one value, which can be an option's. */
export function packedSQL(columns: readonly Column[], alias: string, { traits }: Table): string {
  const [open, close] = traits.listAsValue;
  return open + columns.map(({ sql }) => `${alias}.${sql}`).join(', ') + close;
}

/** Statements that turn the choice in each shared menu into a parameter for each of its columns. */
function unpacking(table: Table, inputs: readonly Input[]): string[] {
  return inputs.flatMap((input) => {
    const [relation, field] = [compositeOf(input), fieldOf(input)];
    if (!relation || !field) return [];
    const { columns, target, targetColumns } = relation;
    const nameAt = (at: number): string => inputs.find(({ column }) => column === columns[at])?.name as string;
    const list = targetColumns.map(({ sql }, at) => `r.${sql} AS ${quoteName(nameAt(at), table.traits)}`);
    return [
      `SELECT ${list.join(', ')}`,
      `FROM ${target.sql} r WHERE ${packedSQL(targetColumns, 'r', table)} = :${field};`,
    ];
  });
}

/** SQL for what a field holds, as its column stores it. */
function typedSQL({ name, control }: Input): string {
  return control.type === 'datetime-local' && control.spelling
    ? `strftime('${control.spelling}', :${name})`
    : `:${name}`;
}

/**
 * row-save gives a blank field its column's default only if the value is a bare parameter. Others need a coalesce().
 */
function insertedSQL(input: Input, table: Table): string {
  const [typed, fallback] = [typedSQL(input), defaultOf(input, table)?.sql];
  return fallback === undefined || typed === `:${input.name}` ? typed : `coalesce(${typed}, ${fallback})`;
}

/**
 * Versions of a write, best first, that differ in how they learn the row's key for the redirect: from RETURNING, or
 * from the parameters. `numbered` gives the parameter for a key column that has no field.
 */
function savings(
  sql: string[],
  table: Table,
  inputs: readonly Input[],
  numbered: (index: number) => string | undefined,
): Saving[] {
  const { key, traits } = table;
  const returning = { sql: [...sql, `RETURNING ${keyList(table, '')}`], key: keyParameters(table) };
  // A key that the database works out or respells is not what was typed.
  const names = key.map((column, index) => {
    const input = inputs.find((one) => one.column === column);
    if (!input) return numbered(index);
    const isAsTyped = ['integer', 'text', 'date'].includes(column.holds.kind) && !column.holds.choices;
    return isAsTyped && defaultOf(input, table)?.sql === undefined ? input.name : undefined;
  });
  const typed = { sql, key: names.every((name) => name !== undefined) ? names : undefined };
  const needsNone = typed.key && !key.some((column) => inputs.some((input) => input.column === column));
  return traits.hasReturning && !needsNone ? [returning, typed] : [typed];
}

function insertions(table: Table, inputs: readonly Input[]): Saving[] {
  const { key, traits, hasHeirs } = table;
  const columns = inputs.map(({ column }) => column.sql);
  const values = inputs.map((input) => insertedSQL(input, table));
  const listed = [...wrapped(`INSERT INTO ${table.sql} (`, columns, ')'), ...wrapped('VALUES (', values, ')')];
  const sql =
    inputs.length > 0 ? [...unpacking(table, inputs), ...listed] : [`INSERT INTO ${table.sql} ${traits.defaultValues}`];
  const tellsNumber = traits.isEmbedded || !traits.hasReturning;
  const all = savings(sql, table, inputs, (at) =>
    tellsNumber && key[at]?.isAutoNumbered ? 'site_insert_id' : undefined,
  );
  // A row that a trigger sends to another table is not returned.
  return hasHeirs ? all.slice(-1) : all;
}

function updates(table: Table, inputs: readonly Input[]): Saving[] {
  const settings = inputs.map(
    (input, at) => `  ${input.column.sql} = ${typedSQL(input)}${at < inputs.length - 1 ? ',' : ''}`,
  );
  const sql = [...unpacking(table, inputs), `UPDATE ${table.sql} SET`, ...settings, whereKey(table, '')];
  return savings(sql, table, inputs, (at) =>
    table.key[at]?.isGenerated && table.columns.includes(table.key[at]) ? undefined : keyParameter(at),
  );
}

/** The first of `candidates` that the database compiles, or else the database's error message for the last. */
async function firstCompiled(db: Connection, candidates: readonly Saving[]): Promise<Saving | string> {
  let problem = '';
  for (const candidate of candidates) {
    problem = '';
    for (const { sql } of divideScript(candidate.sql.join('\n'), db.dialect)) {
      await unlessRefused(db.describe(sql), (error) => {
        // A connection that was opened read-only compiles no write, and so cannot tell.
        if (obstacleOf(error) !== 'readOnly') problem = problemOf(error).split('\n')[0] as string;
      });
    }
    if (problem === '') return candidate;
  }
  return problem;
}

/** The forms whose SQL this user may run. Each that is left out is added to `warnings`. */
export async function formsFor(
  db: Connection,
  table: Table,
  inputs: readonly Input[],
  warnings: string[],
): Promise<Forms> {
  const allowed = (some: readonly Input[], right: 'insert' | 'update'): Input[] =>
    some.filter((input) => (compositeOf(input)?.columns ?? [input.column]).every(({ rights }) => rights[right]));
  const form = async (verb: string, some: Input[], candidates: Saving[], obstacle?: string): Promise<Forms['add']> => {
    const saving = obstacle ?? (candidates.length > 0 ? await firstCompiled(db, candidates) : 'You lack the right to.');
    if (typeof saving !== 'string') return { ...saving, inputs: some };
    warnings.push(`"${table.name}" gets no form to ${verb} a row. ${saving}`);
    return undefined;
  };
  // Nobody would upload a file to change a key.
  const editable = inputs.filter(({ column, control }) => control.type !== 'file' || !table.key.includes(column));
  const [added, edited] = [allowed(inputs, 'insert'), allowed(editable, 'update')];
  const mayAdd = table.columns.some(({ rights }) => rights.insert);
  const deletion = { sql: [`DELETE FROM ${table.sql} ${whereKey(table, '')}`], key: undefined };
  const password = table.passwords.find((one) => one.notNull && one.default === undefined && !one.isGenerated);
  const lack = password && `It would need a value for "${password.name}".`;
  return {
    add: await form('add', added, mayAdd ? insertions(table, added) : [], lack),
    edit:
      editable.length === 0 ? undefined : await form('edit', edited, edited.length > 0 ? updates(table, edited) : []),
    remove: await form('delete', [], table.mayDelete ? [deletion] : []),
  };
}
