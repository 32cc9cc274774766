// The SQL of the forms. A field that comes back unchanged gives the value that filled it, so `name = :name` mostly
// stores what was there. The rest of this file is for the values that would not survive the way out and back.

import { quoteName } from '../../../db/traits.js';
import type { Column, Input, Relation, Table } from '../model.js';
import { keyParameter } from '../row-query.js';
import { wrapped } from '../sql.js';
import { defaultOf, isEmptyWhenBlank } from './defaults.js';

/** The checkbox that empties a blob. No other field's name has two underscores together. */
export const removalOf = ({ name }: Input): string => `${name}__remove`;

const isYesOrNo = ({ control }: Input): boolean => control.type === 'checkbox' || control.type === 'yes-no';

const whereKey = ({ key }: Table): string =>
  `WHERE ${key.map(({ sql }, index) => `${sql} = :${keyParameter(index)}`).join(' AND ')}`;

const isStamp = (column: Column): boolean => /^current_timestamp/i.test(column.default ?? '');

/**
 * Whether MySQL's value goes out as text, to be written only if that comes back changed. It would refuse a zero date
 * that it already holds, and round a float. And a time that the UPDATE sets does not follow ON UPDATE.
 */
function isComparedAsText({ column, control, hasMisfits }: Input, { traits, key }: Table): boolean {
  if (traits.dialect !== 'mysql' || key.includes(column) || control.type === 'relation') return false;
  return hasMisfits || /^(?:float|json)/.test(column.type) || isStamp(column);
}

/** For a column that needs an UPDATE of its own, the condition on which that runs. */
function ownCondition(input: Input, table: Table): string | undefined {
  const { name, column, control, hasMisfits } = input;
  if (isComparedAsText(input, table)) return `NOT CAST(${column.sql} AS binary) <=> CAST(:${name} AS binary)`;
  if (table.key.includes(column) || control.type === 'file') return undefined;
  const stored = input.hasBrokenText ? `:${name}__old` : column.sql;
  if (control.type === 'relation' && hasMisfits) return `${stored} IS NOT :${name}`;
  // To MariaDB, NULL over NULL is a change if the column has a default, and so sets off ON UPDATE.
  const canStamp = table.traits.dialect === 'mysql' && table.columns.some(isStamp);
  const isAtRisk = canStamp && !column.notNull && column.default !== undefined;
  return isAtRisk ? `(${column.sql} IS NOT NULL OR :${name} IS NOT NULL)` : undefined;
}

/** The foreign key of several columns that an input is part of, if one menu sets them all. */
export const compositeOf = ({ control }: Input): Relation | undefined =>
  control.type === 'relation' && control.relation.columns.length > 1 ? control.relation : undefined;

/** The name of an input's field. Of the columns that share a menu, only the first has one. */
export function fieldOf(input: Input): string | undefined {
  const composite = compositeOf(input);
  if (!composite) return input.name;
  return composite.columns[0] === input.column ? `${input.name}__choice` : undefined;
}

/** SQL for several columns as one text, which can be an option's value. */
export function packedSQL(columns: readonly Column[], alias: string, { traits: { dialect } }: Table): string {
  const list = columns.map(({ sql }) => `${alias}.${sql}`).join(', ');
  if (dialect === 'postgres') return `CAST(ROW(${list}) AS text)`;
  return dialect === 'mysql' ? `CAST(json_array(${list}) AS char)` : `json_array(${list})`;
}

/** Statements that turn the choice in each shared menu into a parameter for each of its columns. */
function unpacking(table: Table, inputs: readonly Input[], isStored: boolean): string[] {
  return inputs.flatMap((input) => {
    const [relation, field] = [compositeOf(input), fieldOf(input)];
    if (!relation || !field) return [];
    const names = relation.columns.map((column) => inputs.find((one) => one.column === column)?.name);
    const choice = table.traits.dialect === 'mysql' ? `CAST(:${field} AS binary)` : `:${field}`;
    const quoted = names.map((name) => quoteName(name as string, table.traits));
    const select = (columns: Column[], alias: string, from: string): string[] => [
      `SELECT ${columns.map(({ sql }, at) => `${alias}.${sql} AS ${quoted[at]}`).join(', ')}`,
      `FROM ${from} ${packedSQL(columns, alias, table)} = ${choice}`,
    ];
    // The stored values may be partly NULL, and so belong to no row of the other table.
    const stored = [...select(relation.columns, 't', `${table.sql} t ${whereKey(table)} AND`), 'UNION ALL'];
    const [list, from] = select(relation.targetColumns, 'r', `${relation.target.sql} r WHERE`);
    return [...(isStored ? stored : []), list as string, `${from};`];
  });
}

/** SQL for what fills a field. */
export function shownSQL(input: Input, table: Table): string {
  const { sql, kind, type } = input.column;
  if (isYesOrNo(input)) return table.traits.dialect === 'postgres' ? `t.${sql}` : `t.${sql} <> 0`;
  const composite = compositeOf(input);
  if (composite) return packedSQL(composite.columns, 't', table);
  if (isComparedAsText(input, table)) return `CAST(t.${sql} AS char)`;
  // A bare BOOLEAN column would show 1 as "true", which SQLite would store as that word.
  if (table.traits.dialect === 'sqlite' && type.startsWith('bool')) return `+t.${sql}`;
  // Only as text does an array come back as PostgreSQL takes it, and 1.50 keep its last digit.
  const needsText = input.hasMisfits || kind === 'other' || /^(?:numeric$|real|double)/.test(type);
  return table.traits.dialect === 'postgres' && needsText ? `CAST(t.${sql} AS text)` : `t.${sql}`;
}

/** SQL for what a field holds, as its column stores it. */
function typedSQL(input: Input, table: Table): string {
  const { name, column, control } = input;
  if (control.type === 'datetime-local' && control.spelling) return `strftime('${control.spelling}', :${name})`;
  if (table.traits.dialect === 'mysql' && column.type.startsWith('bit')) return `CAST(:${name} AS decimal(20))`;
  return isEmptyWhenBlank(input, table) ? `coalesce(:${name}, '')` : `:${name}`;
}

function insertedSQL(input: Input, table: Table): string {
  const [typed, fallback] = [typedSQL(input, table), defaultOf(input, table)?.sql];
  if (fallback === undefined || isEmptyWhenBlank(input, table)) return typed;
  if (table.traits.dialect !== 'postgres') return `coalesce(${typed}, ${fallback})`;
  // The parameter would take the type of the default, and a time lose its hours to CURRENT_DATE.
  const { kind, type } = input.column;
  if (kind === 'text') return `coalesce(${typed}, CAST(${fallback} AS text))`;
  const isPlainType = kind === 'number' || kind === 'date' || kind === 'time';
  return `coalesce(${isPlainType ? `CAST(${typed} AS ${type})` : typed}, ${fallback})`;
}

/** SQL that is true if the field was left alone, for a column that writing it back could change. */
function unchangedSQL(input: Input, { traits: { dialect } }: Table): string | undefined {
  const { name, column, control } = input;
  if (input.hasBrokenText) return `:${name} IS :${name}__old`;
  // Any number but 0 shows as yes.
  if (isYesOrNo(input) && dialect !== 'postgres' && !column.type.startsWith('bit'))
    return `(${column.sql} <> 0) = :${name}`;
  // Without a type to go by, SQLite would store 1.0 as 1.
  const isUntyped = dialect === 'sqlite' && /^$|^any$|blob/.test(column.type);
  const isRespelled = control.type === 'datetime-local' && control.spelling !== undefined;
  if (isRespelled) return `${column.sql} IS :${name}`;
  return isUntyped ? `${column.sql} IS :${name} COLLATE BINARY` : undefined;
}

function updatedSQL(input: Input, table: Table): string {
  const { name, column, control } = input;
  if (control.type === 'file') {
    const kept = column.notNull ? column.sql : `CASE WHEN :${removalOf(input)} THEN NULL ELSE ${column.sql} END`;
    return `coalesce(:${name}, ${kept})`;
  }
  const [typed, unchanged] = [typedSQL(input, table), unchangedSQL(input, table)];
  return unchanged ? `CASE WHEN ${unchanged} THEN ${column.sql} ELSE ${typed} END` : typed;
}

/** An action, and the pattern of the address that it leads to. */
export interface Saving {
  sql: string[];
  redirect: string;
}

/** Leads to the row's page by the key that was stored. `numbered` gives the parameter for a key that has no field. */
function saving(sql: string[], table: Table, inputs: readonly Input[], numbered: (index: number) => string): Saving {
  const { key, paths } = table;
  const { dialect } = table.traits;
  const inputOf = (column: Column): Input | undefined => inputs.find((input) => input.column === column);
  const rowPage = (names: string[]): string => `/${paths?.slug}/${names.map((name) => `{${name}}`).join('/')}.html`;
  if (dialect === 'postgres' || (dialect === 'sqlite' && key.some(inputOf))) {
    const returned = key.map((column, index) => `${column.sql} AS ${keyParameter(index)}`);
    return {
      sql: [...sql, `RETURNING ${returned.join(', ')}`],
      redirect: rowPage(key.map((_, at) => keyParameter(at))),
    };
  }
  // MySQL cannot return a key, and one that it works out or respells is not what was typed.
  const isKnown = (column: Column): boolean => {
    const input = inputOf(column);
    if (!input) return column.isAutoNumbered;
    return /int|char|^date$/.test(column.type) && defaultOf(input, table)?.sql === undefined;
  };
  const names = key.map((column, index) => inputOf(column)?.name ?? numbered(index));
  return { sql, redirect: key.every(isKnown) ? rowPage(names) : (paths?.listURL as string) };
}

export function insertion(table: Table, inputs: readonly Input[]): Saving {
  const columns = inputs.map(({ column }) => column.sql);
  const values = inputs.map((input) => insertedSQL(input, table));
  const listed = [...wrapped(`INSERT INTO ${table.sql} (`, columns, ')'), ...wrapped('VALUES (', values, ')')];
  const bare = `INSERT INTO ${table.sql} ${table.traits.dialect === 'mysql' ? 'VALUES ()' : 'DEFAULT VALUES'}`;
  return saving(
    inputs.length > 0 ? [...unpacking(table, inputs, false), ...listed] : [bare],
    table,
    inputs,
    () => 'site_insert_id',
  );
}

export function update(table: Table, inputs: readonly Input[]): Saving {
  const where = whereKey(table);
  const apart = inputs.filter((input) => ownCondition(input, table));
  const together = inputs.filter((input) => !apart.includes(input));
  const olds = inputs.filter((one) => one.hasBrokenText).map(({ column, name }) => `${column.sql} AS ${name}__old`);
  const settings = together.map((input) => `  ${input.column.sql} = ${updatedSQL(input, table)}`);
  const sql = [
    ...(olds.length > 0 ? [`SELECT ${olds.join(', ')} FROM ${table.sql} ${where};`] : []),
    ...unpacking(table, inputs, true),
    ...apart.flatMap((input) => [
      `UPDATE ${table.sql} SET ${input.column.sql} = ${updatedSQL(input, table)}`,
      `${where} AND ${ownCondition(input, table)};`,
    ]),
    ...(settings.length > 0
      ? [
          `UPDATE ${table.sql} SET`,
          ...settings.map((line, at) => (at < settings.length - 1 ? `${line},` : line)),
          where,
        ]
      : []),
  ];
  return saving(sql, table, inputs, keyParameter);
}

export const deletion = (table: Table): string[] => [`DELETE FROM ${table.sql} ${whereKey(table)}`];
