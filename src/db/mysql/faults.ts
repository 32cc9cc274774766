// What MySQL and MariaDB can add to a refusal: the columns of its rule, the parameter that a character set lacks
// letters for, and whether an author raised it.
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

/** By the number of the error. Only MySQL has indexes on expressions, so MariaDB takes the second query. */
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
  // Behind a view the catalogue may not show the index. One that was given no name has that of its first column.
  return error.errno === 1062 && name ? { ...violation, columns: [name] } : violation;
}

/** MariaDB lists its CHECKs only to a user who has rights on the whole database, but shows any user the table's SQL. */
async function withMariadbCheck({ ask }: Inquiry, violation: Violation): Promise<Violation> {
  const { table, constraint = '' } = violation;
  if (!table?.schema) return violation;
  // One that is part of a column's definition is named after the table and the column.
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

// Apart, since their collations do not mix in a UNION.
const PROGRAMS = [
  'SELECT action_statement FROM information_schema.triggers WHERE trigger_schema = DATABASE()',
  'SELECT routine_definition FROM information_schema.routines WHERE routine_schema = DATABASE()',
];
const SHORTEST_OPENING = 4;

/** Whether a SIGNAL that borrows one of the server's own numbers has this text, or builds one that starts like it. */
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

/** A SIGNAL that sets no text gets one of the server's, in the server's language. */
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
    // Two columns that clash are both IMPLICIT, whatever was sent.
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
