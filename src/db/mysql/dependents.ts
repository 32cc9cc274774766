// DependentQueries, in ../tables/dependents.ts, says what each of these gives. The catalogue leaves out the tables on
// which the user has no right: ../tables/hidden-referrers.ts deals with those.

/** Compares two names. MariaDB's catalogue ignores case even on a server whose table names are case-sensitive. */
const isSame = (name: string, other: string): string =>
  `${name} = ${other} AND (@@lower_case_table_names > 0 OR CAST(${name} AS binary) = CAST(${other} AS binary))`;

const isTable = (schema: string, name: string): string =>
  `${isSame(schema, 'DATABASE()')} AND ${isSame(name, ':table')}`;

const FOREIGN_KEYS = `information_schema.key_column_usage WHERE ${isTable('referenced_table_schema', 'referenced_table_name')}`;
const TRIGGERS = `information_schema.triggers WHERE ${isTable('event_object_schema', 'event_object_table')}`;

export const MYSQL_DEPENDENTS = {
  table: `SELECT table_schema, table_type = 'VIEW', NULL, NULL, NULL, NULL FROM information_schema.tables
    WHERE ${isTable('table_schema', 'table_name')}`,

  // Reading a key's ON DELETE rule needs more rights, so every key is assumed to cascade.
  referrers: `SELECT concat_ws('/', table_schema, table_name, constraint_name), table_schema, table_name, column_name, 1, 0, NULL
    FROM ${FOREIGN_KEYS} AND NOT (${isTable('table_schema', 'table_name')})`,

  deleteTriggers: `SELECT trigger_name FROM ${TRIGGERS} AND event_manipulation = 'DELETE' ORDER BY 1`,

  lock: (table: string): string => `SELECT count(*) FROM ${table} FOR UPDATE`,

  // A plain SELECT would miss rows that are newer than the transaction's snapshot.
  readLatest: ' LOCK IN SHARE MODE',
};

/**
 * One row about `:table`: the database's name, whether this is MariaDB, whether the table has no index, and whether it
 * is plain. A plain table has a primary key and no other unique index, no system versioning, no trigger and no foreign
 * key to itself.
 */
export const TABLE_SHAPE = `SELECT DATABASE(), VERSION() LIKE '%MariaDB%', count(*) = 0,
    sum(index_name = 'PRIMARY') > 0 AND sum(non_unique = 0 AND index_name <> 'PRIMARY') = 0
      AND NOT EXISTS (SELECT 1 FROM ${TRIGGERS})
      AND NOT EXISTS (SELECT 1 FROM ${FOREIGN_KEYS} AND ${isTable('table_schema', 'table_name')})
      AND EXISTS (SELECT 1 FROM information_schema.tables
        WHERE ${isTable('table_schema', 'table_name')} AND table_type = 'BASE TABLE')
  FROM information_schema.statistics WHERE ${isTable('table_schema', 'table_name')}`;

/**
 * Gives a row if a DELETE trigger of `:table` may rely on a foreign key's cascade. That is assumed if the trigger's
 * body cannot be read, if it calls a procedure, or if it changes rows and names a table that a foreign key refers to.
 */
export const TRIGGER_NEEDS_KEYS = `SELECT trigger_name FROM ${TRIGGERS} AND event_manipulation = 'DELETE' AND EXISTS (
    SELECT 1 FROM information_schema.key_column_usage k WHERE k.referenced_table_schema = DATABASE() AND (
      action_statement IS NULL OR lower(action_statement) REGEXP 'call[[:space:]]'
      OR lower(action_statement) REGEXP 'delete|update|replace'
        AND instr(CAST(lower(action_statement) AS binary), CAST(lower(k.referenced_table_name) AS binary)) > 0))`;
