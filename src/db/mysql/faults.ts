// Asks MySQL or MariaDB for more about a refused statement: which columns the broken rule reads, which parameter has
// characters that a character set lacks, and whether the error came from a SIGNAL in a trigger or a routine.
import type { Violation } from '../errors.js';
import { type Examiner, type Inquiry, naming, textsOf } from '../sql/inquiry.js';
import { bracketsIn, columnsIn, conditionOf, nameOf } from '../sql/mentions.js';
import { scan } from '../sql/scanner.js';
import { quoteName } from '../traits.js';
import { OF_TABLE, SCHEMA } from './catalog.js';
import { MYSQL_TRAITS } from './traits.js';

const QUOTED_COLUMN = "concat('`', replace(column_name, '`', '``'), '`')";

// Each of these gives SQL that mentions the columns of a rule.
const INDEX = `FROM information_schema.statistics WHERE ${OF_TABLE} AND index_name = :name`;
const FOREIGN_KEY = `SELECT ${QUOTED_COLUMN} FROM information_schema.key_column_usage
  WHERE ${OF_TABLE} AND constraint_name = :name AND referenced_table_name IS NOT NULL`;
const CHECK = `SELECT check_clause FROM information_schema.check_constraints
  WHERE constraint_schema = ${SCHEMA} AND constraint_name = :name`;
const PARTITION_KEY = `SELECT DISTINCT partition_expression FROM information_schema.partitions WHERE ${OF_TABLE}`;
const VIEW = `SELECT view_definition FROM information_schema.views WHERE ${OF_TABLE}`;

/**
 * By error number, the queries to try for the broken rule's definition. For 1062 the first query fails on MariaDB,
 * which has no indexes on expressions, and the second is used.
 */
const DEFINITIONS: Readonly<Record<number, readonly string[]>> = {
  1062: [`SELECT coalesce(expression, ${QUOTED_COLUMN}) ${INDEX}`, `SELECT ${QUOTED_COLUMN} ${INDEX}`],
  1369: [VIEW],
  1452: [FOREIGN_KEY],
  1526: [PARTITION_KEY],
  1591: [PARTITION_KEY],
  3819: [CHECK],
};

const TABLE_OF_CHECK = `SELECT table_name FROM information_schema.table_constraints
  WHERE constraint_schema = ${SCHEMA} AND constraint_type = 'CHECK' AND constraint_name = :name`;

/** MySQL's catalogue escapes an expression once more, so that even the quote that opens a text has a backslash. */
const unescaped = (expression: string): string =>
  /^[^']*\\'/.test(expression) ? expression.replace(/\\(['\\])/g, '$1') : expression;

async function withColumns({ error, failed, ask }: Inquiry, violation: Violation): Promise<Violation> {
  const { constraint: name } = violation;
  const schema = violation.table?.schema ?? failed?.table?.schema;
  const [[owner] = []] = error.errno === 3819 ? await ask(TABLE_OF_CHECK, { schema: schema ?? null, name }) : [];
  const table = owner === undefined ? violation.table : { name: owner };
  const parameters = { ...naming(table ? { ...table, schema } : failed?.table), name };
  for (const sql of DEFINITIONS[error.errno ?? 0] ?? []) {
    const found = (await ask(sql, parameters)).flat();
    const columns = found.flatMap((text) =>
      columnsIn(sql === VIEW ? conditionOf(text, 'mysql') : unescaped(text), 'mysql'),
    );
    if (found.length > 0) return { ...violation, table, columns };
  }
  // For a write through a view, the catalogue may not show the index. An index that was given no name is named after
  // its first column, so the name is the best guess at the column.
  return error.errno === 1062 && name ? { ...violation, columns: [name] } : violation;
}

/** MariaDB lists its CHECKs only to a user who has rights on the whole database, but shows any user the table's SQL. */
async function withMariadbCheck({ ask }: Inquiry, violation: Violation): Promise<Violation> {
  const { table, constraint = '' } = violation;
  if (!table?.schema) return violation;
  // A CHECK that is part of a column's definition is named `table.column`.
  if (constraint.startsWith(`${table.name}.`))
    return { ...violation, columns: [constraint.slice(table.name.length + 1)] };
  const quoted = [table.schema, table.name].map((name) => quoteName(name, MYSQL_TRAITS)).join('.');
  const [[, create = ''] = []] = await ask(`SHOW CREATE TABLE ${quoted}`);
  const check = bracketsIn(bracketsIn(create, 'mysql')[0]?.inside ?? '', 'mysql').find(
    ({ lead }) => lead.slice(-2).map(nameOf).join() === `${constraint.toLowerCase()},check`,
  );
  return check ? { ...violation, columns: columnsIn(check.inside, 'mysql') } : violation;
}

/** MariaDB reports a character that a column lacks as a mix of collations, which may also be a slip in the SQL. */
const MIXED_COLLATIONS = new Set([1267, 1270, 1271]);
const CHARACTER_SETS = `SELECT lower(column_name), character_set_name FROM information_schema.columns
  WHERE ${OF_TABLE} AND character_set_name IS NOT NULL`;

/** The parameters that change on their way into the character set of their column, or into one that the error names. */
async function unencodable({ error, failed, ask }: Inquiry): Promise<string[]> {
  const ofColumns = new Map((await ask(CHARACTER_SETS, naming(failed?.table))) as [string, string][]);
  const named = error.message.match(/\b[a-z][a-z\d]+(?=_(?:\w+_)?(?:ci|cs|bin)\b)/g) ?? [...ofColumns.values()];
  const found: string[] = [];
  for (const [name, text] of textsOf(failed).filter(([, value]) => /\P{ASCII}/u.test(value))) {
    const column = failed?.assignments.find(({ parameters }) => parameters.includes(name))?.column;
    const own = ofColumns.get(column?.toLowerCase() ?? '');
    for (const set of new Set(own ? [own] : named)) {
      const [[back] = []] = await ask(`SELECT CONVERT(:text USING ${set})`, { text });
      if (back !== text) found.push(name);
    }
  }
  return found;
}

// These are two queries because their collations cannot be mixed in a UNION.
const PROGRAMS = [
  'SELECT action_statement FROM information_schema.triggers WHERE trigger_schema = DATABASE()',
  'SELECT routine_definition FROM information_schema.routines WHERE routine_schema = DATABASE()',
];
const SHORTEST_OPENING = 4;

/**
 * Whether a trigger or a routine has a SIGNAL with this error's number, which is one of the server's own, and with its
 * message. With `mayBeBuilt`, a literal that starts the message counts too, since the rest may be concatenated.
 */
async function isInProgram({ error, ask }: Inquiry, mayBeBuilt: boolean): Promise<boolean> {
  const setsNumber = new RegExp(`\\bMYSQL_ERRNO\\b.*\\b${error.errno}\\b`, 'is');
  const programs: string[] = [];
  for (const sql of PROGRAMS) programs.push(...(await ask(sql)).flat().filter((program) => setsNumber.test(program)));
  const texts = programs.flatMap((program) =>
    [...scan(program, 'mysql')]
      .filter(({ kind }) => kind === 'literal')
      .map(({ start, end }) => program.slice(start + 1, end - 1).replace(/['\\]'/g, "'")),
  );
  const opens = (text: string): boolean => text.length >= SHORTEST_OPENING && error.message.startsWith(text);
  return texts.includes(error.message) || (mayBeBuilt && texts.some(opens));
}

/**
 * Whether the message is the default that the server gives a SIGNAL with no text. That default depends on the server's
 * language, so it is learnt by raising such a SIGNAL.
 */
async function hasDefaultMessage({ error, errorOf }: Inquiry): Promise<boolean> {
  const state = error.sqlState?.startsWith('02') ? '02000' : '45000';
  return (await errorOf(`SIGNAL SQLSTATE '${state}'`))?.message === error.message;
}

export const MYSQL_EXAMINER: Examiner = {
  async examine(inquiry, violation) {
    const { errno = 0, sqlState, message } = inquiry.error;
    if (!sqlState) return undefined;
    if (violation?.kind === 'raised') return (await hasDefaultMessage(inquiry)) ? { kind: 'check' } : violation;
    if (await isInProgram(inquiry, !violation)) return { kind: 'raised', text: message };
    // If both collations are IMPLICIT, two columns clash with each other, and no parameter is at fault.
    const isMixed = MIXED_COLLATIONS.has(errno) && !(errno === 1267 && /IMPLICIT.*IMPLICIT/.test(message));
    if (isMixed || (violation?.kind === 'characters' && errno !== 1366)) {
      const parameters = await unencodable(inquiry);
      return parameters.length > 0 ? { kind: 'characters', parameters } : violation;
    }
    return violation && (errno === 4025 ? withMariadbCheck : withColumns)(inquiry, violation);
  },

  generatedColumns: ({ ask }, table) =>
    ask(
      `SELECT column_name, generation_expression FROM information_schema.columns
      WHERE ${OF_TABLE} AND generation_expression <> ''`,
      naming(table),
    ),

  passesRowsOn: `SELECT 1 FROM information_schema.tables WHERE ${OF_TABLE} AND table_type = 'VIEW'`,
};
