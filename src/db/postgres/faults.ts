// Asks PostgreSQL for more about a refused statement: which columns the broken rule reads, or which parameter did not
// fit.
import type { SqlValue } from '../driver.js';
import { dataException, type Violation } from '../errors.js';
import { type Examiner, type Inquiry, naming, type Sent, textsOf } from '../sql/inquiry.js';
import { columnsIn, conditionOf } from '../sql/mentions.js';
import { parameterValues } from '../sql/parameters.js';
import { scan } from '../sql/scanner.js';
import { parseStatement } from '../sql/statement.js';
import { TABLE } from './catalog.js';
import { isRowCondition, unreadParameter } from './failures.js';
import { bindPostgres } from './parameters.js';

// Each of these gives SQL that mentions the columns of a rule.
const CONSTRAINT = `SELECT quote_ident(attname) FROM pg_catalog.pg_constraint
    JOIN pg_catalog.pg_attribute ON attrelid = conrelid AND attnum = ANY (conkey)
    WHERE conrelid = ${TABLE} AND conname = :name
  UNION ALL SELECT pg_get_indexdef(indexrelid, k, false)
    FROM pg_catalog.pg_index JOIN pg_catalog.pg_class ON oid = indexrelid, generate_series(1, indnkeyatts) AS k
    WHERE indrelid = ${TABLE} AND relname = :name`;
const PARTITION_KEY = `SELECT coalesce(pg_get_partkeydef(${TABLE}), pg_get_partition_constraintdef(${TABLE}))`;
const DOMAIN = `SELECT quote_ident(attname) FROM pg_catalog.pg_attribute JOIN pg_catalog.pg_type t ON t.oid = atttypid
  WHERE attrelid = ${TABLE} AND :name IN (SELECT typname FROM pg_catalog.pg_type WHERE oid IN (t.oid, t.typelem))`;
const POLICIES = `SELECT pg_get_expr(coalesce(polwithcheck, polqual), polrelid) FROM pg_catalog.pg_policy
  WHERE polrelid = ${TABLE} AND polcmd IN ('*', :name)
    AND EXISTS (SELECT FROM unnest(polroles) AS r WHERE CASE r WHEN 0 THEN true ELSE pg_has_role(r, 'USAGE') END)`;

async function ruleColumns({ error, failed, ask }: Inquiry, { kind, table, constraint }: Violation): Promise<string[]> {
  // An error that names a policy's table or a view leaves out the schema.
  const isTarget = !table || (table.schema === undefined && table.name === failed?.table?.name);
  const definitions = async (sql: string, name?: string): Promise<string[]> =>
    (await ask(sql, { ...naming(isTarget ? failed?.table : table), name })).flat();
  let found: string[] = [];
  if (kind === 'policy') found = await definitions(POLICIES, failed?.verb === 'insert' ? 'a' : 'w');
  else if (isRowCondition(error))
    found = (await definitions(`SELECT pg_get_viewdef(${TABLE})`)).map((view) => conditionOf(view, 'postgres'));
  else if (error.dataType) found = await definitions(DOMAIN, error.dataType);
  else if (constraint) found = await definitions(CONSTRAINT, constraint);
  else if (kind === 'check' && table) found = await definitions(PARTITION_KEY);
  return found.flatMap((definition) => columnsIn(definition, 'postgres'));
}

/** The name of the parameter that was sent as `numbered`, such as `$2`. */
function nameOfParameter({ sql, bindings }: Sent, numbered: string): string {
  const statement = parseStatement(sql, 'postgres');
  const { text } = bindPostgres(statement, parameterValues(statement, bindings));
  const sent = [...scan(text, 'postgres')].filter(({ kind }) => kind === 'parameter');
  return String(statement.placeholders[sent.findIndex((token) => token.text === numbered)]);
}

/**
 * The parameter whose value does not fit. The planner evaluates every expression that depends only on parameters, so
 * EXPLAIN gives the same error without running anything. Parameters are set to NULL one by one until that error goes
 * away.
 */
async function misfit({ error, errorOf }: Inquiry, { sql, bindings }: Sent): Promise<string | undefined> {
  const isSame = (other: typeof error | undefined): boolean =>
    other?.message === error.message && other.detail === error.detail;
  if (!isSame(await errorOf(`EXPLAIN ${sql}`, bindings))) return undefined;
  let left: Record<string, SqlValue> = bindings;
  for (const [name, value] of Object.entries(bindings)) {
    if (value === null || typeof value === 'boolean') continue;
    const without = { ...left, [name]: null };
    const other = await errorOf(`EXPLAIN ${sql}`, without);
    if (isSame(other)) left = without;
    // Any other error only says that this parameter cannot be NULL.
    else if (!other || dataException(String(other.code))) return name;
  }
  return undefined;
}

/** A value of up to this many bytes always fits in an index entry. */
const SURELY_INDEXED = 2000;

async function parametersAtFault(inquiry: Inquiry, failed: Sent): Promise<string[]> {
  const { error } = inquiry;
  const numbered = unreadParameter(error);
  if (numbered) return [nameOfParameter(failed, numbered)];
  if (error.code === '54000' && !error.constraint) {
    const long = textsOf(failed).filter(([, text]) => Buffer.byteLength(text) > SURELY_INDEXED);
    return long.length === 1 ? long.map(([name]) => name) : [];
  }
  const name = dataException(String(error.code)) && (await misfit(inquiry, failed));
  return name ? [name] : [];
}

export const POSTGRES_EXAMINER: Examiner = {
  async examine(inquiry, violation) {
    const { error, failed } = inquiry;
    // Text with a NUL is refused before it is sent.
    const withNul = textsOf(failed).flatMap(([name, text]) => (text.includes('\0') ? name : []));
    if (error.code === 'PARAMETER' && withNul.length > 0) return { kind: 'characters', parameters: withNul };
    if (!violation || violation.columns || violation.kind === 'raised') return violation;
    const parameters = failed ? await parametersAtFault(inquiry, failed) : [];
    if (parameters.length > 0) return { ...violation, parameters };
    const columns = await ruleColumns(inquiry, violation);
    return columns.length > 0 ? { ...violation, columns } : violation;
  },

  generatedColumns: ({ ask }, table) =>
    ask(
      `SELECT attname, pg_get_expr(adbin, adrelid) FROM pg_catalog.pg_attribute
      JOIN pg_catalog.pg_attrdef ON adrelid = attrelid AND adnum = attnum
      WHERE attrelid = ${TABLE} AND attgenerated <> ''`,
      naming(table),
    ),

  passesRowsOn: `SELECT 1 FROM pg_catalog.pg_class WHERE oid = ${TABLE} AND (relkind <> 'r' OR relhassubclass)`,
};
