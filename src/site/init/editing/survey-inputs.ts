// Chooses the control for each column that a form can write. A number or date control shows any other value as blank,
// so a column gets one only if all that the table holds would fit. The others get a text box.

import type { Connection } from '../../../db/connection.js';
import { declaredType } from '../../../db/tables/declared-types.js';
import type { Dialect } from '../../../db/traits.js';
import { toText } from '../../../template/values.js';
import type { Column, Control, Input, Relation, Table } from '../model.js';
import { Names, parameterOf, wordsOf } from '../names.js';
import { keyParameter } from '../row-query.js';
import { labelSQL, lookUp } from '../sql.js';
import { exists, fitsScript, LONGEST_KEY } from '../survey-table.js';

/** A longer menu makes a heavy page, and is no help in choosing. */
const MOST_CHOICES = 5000;
const LONGEST_LINE = 200;
const PROSE = /\b(?:description|notes?|comments?|body|content|summary|bio|message|remarks?)$/i;
const SHAPES = /^(?:geometry|geomcollection|point|linestring|polygon|multi|vector)/;

/** A control, and SQL that is true of each value that it can show. */
interface Candidate {
  control: Control;
  fits?: string | undefined;
}

/** SQLite has no type for times, so a new one is spelled as the others are, and they still sort together. */
const SQLITE_TIMES = ['%Y-%m-%d %H:%M:%S', '%Y-%m-%dT%H:%M:%SZ', '%Y-%m-%dT%H:%M:%fZ', '%Y-%m-%dT%H:%M:%S'];

function numberCandidate({ sql, type }: Column, dialect: Dialect): Candidate {
  const isWhole = /int|^bit/.test(type);
  const { kind, scale } = declaredType({ type });
  const places = dialect !== 'sqlite' && kind === 'decimal' ? scale : undefined;
  const fraction = places === undefined ? 'any' : (10 ** -places).toFixed(Math.min(places, 100));
  const fits = {
    sqlite: isWhole ? `typeof(${sql}) = 'integer'` : `typeof(${sql}) IN ('integer', 'real') AND ${sql} * 0 = 0`,
    postgres: isWhole ? undefined : `CAST(${sql} AS text) !~ 'NaN|Inf'`,
    mysql: undefined,
  };
  const min = /unsigned$|^bit/.test(type) ? '0' : undefined;
  return { control: { type: 'number', step: isWhole ? undefined : fraction, min }, fits: fits[dialect] };
}

function calendarCandidates({ sql, kind, type }: Column, dialect: Dialect): Candidate[] {
  const date: Control = { type: 'date' };
  if (dialect === 'sqlite') {
    const spelled = (format: string): string =>
      `${sql} >= '0001-' AND strftime('${format}', ${sql}, '+0 days') = ${sql}`;
    const times = SQLITE_TIMES.map((spelling): Candidate => {
      const step = spelling.includes('%f') ? 'any' : '1';
      return { control: { type: 'datetime-local', step, spelling }, fits: spelled(spelling) };
    });
    const day = { control: date, fits: spelled('%Y-%m-%d') };
    return kind === 'date' ? [day, ...times] : [...times, day];
  }
  const hasFractions = dialect === 'postgres' ? !type.includes('(0)') : /\([1-6]\)/.test(type);
  const fits =
    dialect === 'postgres'
      ? `${sql} >= '0001-01-01' AND ${sql} < '10000-01-01'`
      : `year(${sql}) > 0 AND month(${sql}) > 0 AND day(${sql}) > 0`;
  return [{ control: kind === 'date' ? date : { type: 'datetime-local', step: hasFractions ? 'any' : '1' }, fits }];
}

async function enumValues(db: Connection, table: Table, { sql, type, kind }: Column): Promise<string[]> {
  if (db.dialect === 'mysql' && type.startsWith('enum(') && !type.includes('\\')) {
    return Array.from(type.matchAll(/'((?:[^']|'')*)'/g), ([, value = '']) => value.replaceAll("''", "'"));
  }
  if (db.dialect !== 'postgres' || kind !== 'other') return [];
  const ownType = `pg_typeof((SELECT ${sql} FROM ${table.sql} LIMIT 0))`;
  const labels = `SELECT enumlabel FROM pg_catalog.pg_enum WHERE enumtypid = ${ownType} ORDER BY enumsortorder`;
  return (await db.resultAsync(labels)).rows.map(([label]) => toText(label));
}

/** From the best control to the least good. */
async function candidatesFor(db: Connection, table: Table, column: Column): Promise<Candidate[]> {
  const { dialect } = db;
  const { sql, kind, type, notNull } = column;
  const values = await enumValues(db, table, column);
  if (values.length > 0) {
    const fits = dialect === 'mysql' ? `${sql} <> ''` : undefined;
    return values.includes('') ? [] : [{ control: { type: 'enum', values }, fits }];
  }
  if (kind === 'bytes') return [{ control: { type: 'file' } }];
  if (kind === 'boolean' && !(dialect === 'postgres' && type.startsWith('bit'))) {
    const fits = dialect === 'postgres' ? undefined : `${sql} IN (0, 1)`;
    return [{ control: { type: notNull ? 'checkbox' : 'yes-no' }, fits }];
  }
  if (kind === 'number' || (dialect === 'mysql' && type.startsWith('bit'))) return [numberCandidate(column, dialect)];
  if (kind === 'date' || kind === 'time') return calendarCandidates(column, dialect);
  if (dialect !== 'sqlite' && /^time(?:\(\d\))?(?: without time zone)?$/.test(type)) {
    return [{ control: { type: 'time', step: 'any' }, fits: `${sql} >= '00:00:00' AND ${sql} < '24:00:00'` }];
  }
  return [];
}

const anyRow = (db: Connection, table: Table, condition: string): Promise<boolean> =>
  exists(db, `SELECT 1 FROM ${table.sql} WHERE ${condition} LIMIT 1`);

async function textControl(db: Connection, table: Table, column: Column): Promise<Control> {
  const { sql, name, kind, type, isLong } = column;
  if (/^(?:json|xml)/.test(type)) return { type: 'textarea' };
  if (kind !== 'text') return { type: 'text' };
  const declared = declaredType(column).length ?? Number.POSITIVE_INFINITY;
  const most = Math.min(declared, table.key.includes(column) ? LONGEST_KEY : declared);
  // SQLite does not hold text to its declared length.
  const isLimited =
    Number.isFinite(most) && !(db.dialect === 'sqlite' && (await anyRow(db, table, `length(${sql}) > ${most}`)));
  const isProse = isLong || (most > LONGEST_LINE && PROSE.test(wordsOf(name)));
  const lineEnds = ['\n', '\r'].map((end) => `${sql} LIKE '%${end}%'`).join(' OR ');
  const hasLines = isProse || (await anyRow(db, table, lineEnds));
  return { type: hasLines ? 'textarea' : 'text', maxlength: isLimited ? String(most) : undefined };
}

async function relationControl(db: Connection, relation: Relation): Promise<Control | undefined> {
  const { target, targetColumns } = relation;
  if (await exists(db, `SELECT 1 FROM ${target.sql} LIMIT 1 OFFSET ${MOST_CHOICES}`)) return undefined;
  const twins = `SELECT ${labelSQL(target, 'r', targetColumns)} FROM ${target.sql} r GROUP BY 1 HAVING count(*) > 1`;
  return { type: 'relation', relation, hasTwins: target.label.length > 0 && (await exists(db, `${twins} LIMIT 1`)) };
}

/** The foreign key whose menu sets a column. One of several columns has a menu only if it can set them all alike. */
function relationFor({ relations, key }: Table, column: Column): Relation | undefined {
  const having = (one: Column): Relation[] => relations.filter(({ columns }) => columns.includes(one));
  const isNeeded = (one: Column): boolean => one.notNull || key.includes(one);
  const goesAlong = (one: Column): boolean =>
    having(one).length === 1 && !one.isGenerated && !one.isAutoNumbered && isNeeded(one) === isNeeded(column);
  return having(column).find(({ columns }) => columns.length === 1 || columns.every(goesAlong));
}

/** Only SQLite checks a foreign key again when it is set to the value that it has. */
async function leadsNowhere(db: Connection, relation: Relation): Promise<boolean> {
  const [{ sql }, second] = relation.columns as [Column, Column?];
  if (db.dialect !== 'sqlite' || second) return false;
  const isLost = `t.${sql} IS NOT NULL AND ${lookUp(relation, '1')} IS NULL`;
  return exists(db, `SELECT 1 FROM ${relation.from.sql} t WHERE ${isLost} LIMIT 1`);
}

async function controlOf(db: Connection, table: Table, column: Column): Promise<Pick<Input, 'control' | 'hasMisfits'>> {
  const relation = relationFor(table, column);
  const menu = relation && (await relationControl(db, relation));
  if (menu) return { control: menu, hasMisfits: await leadsNowhere(db, relation) };
  const candidates = await candidatesFor(db, table, column);
  for (const { control, fits } of candidates) {
    const hasMisfits = fits && (await anyRow(db, table, `${column.sql} IS NOT NULL AND (${fits}) IS NOT TRUE`));
    if (!hasMisfits) return { control, hasMisfits: false };
  }
  return { control: await textControl(db, table, column), hasMisfits: candidates.length > 0 };
}

/** Whether SQLite holds text that is not UTF-8. It reads such bytes as U+FFFD, or as the character of their number. */
async function hasBrokenText(db: Connection, table: Table, { sql, kind }: Column): Promise<boolean> {
  if (db.dialect !== 'sqlite' || kind === 'bytes') return false;
  const suspects = `SELECT ${sql} FROM ${table.sql} WHERE ${sql} GLOB '*[\x80-\xBF\uFFFD]*'`;
  const { rows } = await db.resultAsync(`${suspects} LIMIT 10000`);
  return rows.some(([value]) => typeof value === 'string' && value.includes('\uFFFD'));
}

/** Gives a table that has a key its `inputs`. A column that no form can write is added to `warnings`. */
export async function surveyInputs(db: Connection, table: Table, warnings: string[]): Promise<void> {
  if (table.isView || table.key.length === 0) return;
  const names = new Names(table.key.map((_, index) => keyParameter(index)));
  const inputs: Input[] = [];
  for (const column of table.columns) {
    // SQLite would number a row whose key is also a foreign key, and so tie it to any other row.
    const isForeign = table.relations.some(({ columns }) => columns.includes(column));
    if (column.isGenerated || (column.isAutoNumbered && !(isForeign && db.dialect === 'sqlite'))) continue;
    if (db.dialect === 'mysql' && SHAPES.test(column.type)) {
      warnings.push(
        `The column "${column.name}" of "${table.name}" is left out of the forms: no field holds a ${column.type}.`,
      );
      continue;
    }
    inputs.push({
      column,
      name: names.take(parameterOf(wordsOf(column.name))),
      ...(await controlOf(db, table, column)),
      hasBrokenText: await hasBrokenText(db, table, column),
      default: column.default !== undefined && fitsScript(column.default) ? column.default : undefined,
    });
  }
  table.inputs = inputs;
}
