// Chooses the control for each column that a form can write. A number or date control shows a value that it cannot
// parse as blank, so a column gets one only if all its stored values would fit. Other columns get a text box. SQLite's
// dates are the exception: there each row gets a date control if its own value fits, and otherwise a text box.

import type { Connection } from '../../../db/connection.js';
import type { Column, Control, Input, LooseType, Relation, Table } from '../model.js';
import { Names, parameterOf, wordsOf } from '../names.js';
import { keyParameters } from '../sql.js';
import { exists, fitsScript, LONGEST_KEY } from '../survey-table.js';
import { LOOSE_RULES } from './loose-values.js';
import { menuDetails } from './survey-menus.js';

const LONGEST_LINE = 200;
const PROSE = /\b(?:description|notes?|comments?|body|content|summary|bio|message|remarks?)$/i;
const UUID = { pattern: '[0-9a-fA-F\\-]{32,36}', title: 'a UUID' };

type ControlChoice = Pick<Input, 'control' | 'loose'>;

/** A control, and SQL that is true of each value that it can show. */
interface Candidate {
  control: Control;
  fits?: string | undefined;
}

/** SQLite has no type for times, so a new one is spelled as the others are, and they still sort together. */
const SQLITE_TIMES = [
  ' %H:%M:%S',
  'T%H:%M:%SZ',
  'T%H:%M:%fZ',
  'T%H:%M:%S',
  ' %H:%M:%f',
  'T%H:%M:%f',
  ' %H:%M',
  'T%H:%M',
].map((time) => `%Y-%m-%d${time}`);

function numberCandidate({ sql, holds }: Column, { traits }: Table): Candidate {
  const { kind, scale, isUnsigned } = holds;
  const isWhole = kind === 'integer' || kind === 'bits' || kind === 'year';
  const places = traits.hasLooseTypes ? undefined : scale;
  const fraction = places === undefined ? 'any' : (10 ** -places).toFixed(Math.max(0, Math.min(places, 100)));
  const control: Control = { type: 'number', step: isWhole ? undefined : fraction, min: isUnsigned ? '0' : undefined };
  if (traits.hasLooseTypes) {
    return {
      control,
      fits: isWhole ? `typeof(${sql}) = 'integer'` : isFiniteSQL(sql),
    };
  }
  return {
    control,
    fits: isWhole ? undefined : `CAST(${sql} AS ${traits.textType}) NOT IN ('NaN', 'Infinity', '-Infinity')`,
  };
}

function calendarCandidate({ sql, kind, holds }: Column): Candidate {
  const part = (unit: string): string => `extract(${unit} FROM ${sql})`;
  const fits = `${part('year')} BETWEEN 1 AND 9999 AND ${part('month')} > 0 AND ${part('day')} > 0`;
  const time: Control = { type: 'datetime-local', step: holds.scale ? 'any' : '1' };
  return { control: kind === 'date' ? { type: 'date' } : time, fits };
}

/** From the best control to the least good. */
function candidatesFor(table: Table, column: Column): Candidate[] {
  const { sql, kind, holds, notNull } = column;
  if (holds.choices && !holds.isSet) {
    // A blank choice would mean NULL. And MySQL's catalogue has a question mark for a character that it cannot hold.
    const isUnclear = holds.choices.some((label) => label === '' || (kind === 'text' && label.includes('?')));
    return isUnclear ? [] : [{ control: { type: 'enum', values: [...holds.choices] } }];
  }
  if (kind === 'bytes') return [{ control: { type: 'file' } }];
  if (kind === 'boolean') {
    const choice: Candidate = { control: { type: notNull ? 'checkbox' : 'yes-no' }, fits: `${sql} IN (false, true)` };
    return table.traits.hasLooseTypes ? [choice] : [choice, { control: { type: 'number' } }];
  }
  if (kind === 'number' || holds.kind === 'bits' || holds.kind === 'year') return [numberCandidate(column, table)];
  if (kind === 'date' || kind === 'time') return [calendarCandidate(column)];
  if (holds.kind === 'time' && !holds.hasZone) {
    const control: Control = { type: 'time', step: holds.scale ? 'any' : '1' };
    return [{ control, fits: `${sql} >= '00:00:00' AND ${sql} < '24:00:00'` }];
  }
  return holds.kind === 'uuid' ? [{ control: { type: 'text', shape: UUID } }] : [];
}

/** SQLite's test for a finite number. Infinity times 0 is NULL there. */
const isFiniteSQL = (value: string): string => `typeof(${value}) IN ('integer', 'real') AND ${value} * 0 = 0`;

const anyRow = (db: Connection, table: Table, condition: string): Promise<boolean> =>
  exists(db, `SELECT 1 FROM ${table.sql} t WHERE ${condition} LIMIT 1`);

async function textControl(db: Connection, table: Table, column: Column): Promise<Control> {
  const { sql, name, kind, holds, isLong } = column;
  if (holds.kind === 'json' || holds.kind === 'xml') return { type: 'textarea' };
  if (kind !== 'text') return { type: 'text' };
  const declared = holds.length ?? Number.POSITIVE_INFINITY;
  const most = Math.min(declared, table.key.includes(column) ? LONGEST_KEY : declared);
  // SQLite does not hold text to its declared length.
  const isLimited =
    Number.isFinite(most) && !(db.traits.hasLooseTypes && (await anyRow(db, table, `length(${sql}) > ${most}`)));
  const isProse = isLong || (most > LONGEST_LINE && PROSE.test(wordsOf(name)));
  const lineEnds = ['\n', '\r'].map((end) => `${sql} LIKE '%${end}%'`).join(' OR ');
  const hasLines = isProse || (await anyRow(db, table, lineEnds));
  return { type: hasLines ? 'textarea' : 'text', maxlength: isLimited ? String(most) : undefined };
}

/**
 * The foreign key whose menu sets a column. A composite key has a menu only if none of its columns is generated or in
 * another key, and they are all required or all optional.
 */
function relationFor({ relations, key }: Table, column: Column): Relation | undefined {
  const having = (one: Column): Relation[] => relations.filter(({ columns }) => columns.includes(one));
  const isNeeded = (one: Column): boolean => one.notNull || key.includes(one);
  const goesAlong = (one: Column): boolean =>
    having(one).length === 1 && !one.isGenerated && !one.isAutoNumbered && isNeeded(one) === isNeeded(column);
  return having(column).find(({ columns }) => columns.length === 1 || columns.every(goesAlong));
}

/** The control that suits those of a column's values that are dates or times, whatever else it holds. */
async function looseCalendar(db: Connection, table: Table, column: Column): Promise<ControlChoice> {
  const value = `t.${column.sql}`;
  const isTime = LOOSE_RULES.time.test(value);
  const looseChoice = (type: LooseType, control: Control, fits: string): ControlChoice => ({
    control,
    loose: { type, fits },
  });
  const isNumber = isFiniteSQL(value);
  if (!(await anyRow(db, table, isTime)) && (await anyRow(db, table, isNumber))) {
    return looseChoice('number', { type: 'number', step: 'any' }, isNumber);
  }
  const spelled = (format: string): string =>
    `${value} >= '0001-' AND strftime('${format}', ${value}, '+0 days') = ${value}`;
  const times = SQLITE_TIMES.map((spelling) => {
    const step = spelling.includes('%f') ? 'any' : spelling.includes('%S') ? '1' : '60';
    return looseChoice('time', { type: 'datetime-local', step, spelling }, spelled(spelling));
  });
  const day = looseChoice('date', { type: 'date' }, spelled('%Y-%m-%d'));
  for (const one of column.holds.kind === 'date' ? [day, ...times] : [...times, day]) {
    if (!(await anyRow(db, table, `${isTime} AND (${one.loose?.fits}) IS NOT TRUE`))) return one;
  }
  // The times are spelled in several ways, or with microseconds or an offset. A pattern could refuse a stored one.
  return { control: { type: 'text' }, loose: { type: 'time' } };
}

async function controlChoiceFor(db: Connection, table: Table, column: Column): Promise<ControlChoice> {
  const relation = relationFor(table, column);
  const details = relation && (await menuDetails(db, relation.target));
  if (relation && details) return { control: { type: 'relation', relation, details } };
  if (db.traits.hasLooseTypes && column.kind !== 'bytes') {
    const { kind } = column.holds;
    if (kind === 'json') return { control: { type: 'textarea' }, loose: { type: 'json' } };
    if (kind === 'date' || kind === 'datetime') return looseCalendar(db, table, column);
  }
  for (const { control, fits } of candidatesFor(table, column)) {
    const hasMisfits = fits && (await anyRow(db, table, `${column.sql} IS NOT NULL AND (${fits}) IS NOT TRUE`));
    if (!hasMisfits) return { control };
  }
  return { control: await textControl(db, table, column) };
}

/** Warns if a menu shows other columns than the names of a table that has no pages, which the user may not expect. */
function exposureWarnings({ control, column }: Input, table: Table): string[] {
  if (control.type !== 'relation' || control.relation.columns[0] !== column) return [];
  const { target } = control.relation;
  const names = control.details.flatMap((detail) => (detail.column ? `"${detail.column.name}"` : []));
  if (target.paths || names.length === 0) return [];
  const menu = `The menu for "${column.name}" of "${table.name}"`;
  return [`${menu} may show ${names.join(', ')} of "${target.name}", to tell its rows apart.`];
}

/** The columns that a form can write. One that no field can hold is added to `warnings`. */
export async function surveyInputs(db: Connection, table: Table, warnings: string[]): Promise<Input[]> {
  const names = new Names(keyParameters(table));
  const inputs: Input[] = [];
  for (const column of table.columns) {
    // An auto-numbered key that is also a foreign key needs a field. SQLite's own number would point to an arbitrary
    // row.
    const isForeign = table.relations.some(({ columns }) => columns.includes(column));
    if (column.isGenerated || (column.isAutoNumbered && !(isForeign && db.traits.isEmbedded))) continue;
    if (column.holds.kind === 'shape') {
      warnings.push(
        `The column "${column.name}" of "${table.name}" is left out of the forms: no field holds a ${column.type}.`,
      );
      continue;
    }
    inputs.push({
      column,
      name: names.take(parameterOf(wordsOf(column.name))),
      ...(await controlChoiceFor(db, table, column)),
      default: column.default !== undefined && fitsScript(column.default) ? column.default : undefined,
    });
  }
  warnings.push(...inputs.flatMap((input) => exposureWarnings(input, table)));
  return inputs;
}
