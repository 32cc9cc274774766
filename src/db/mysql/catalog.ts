// CatalogQueries, in ../catalog.ts, says what each of these gives.

import { columnType } from './column-types.js';

export const SCHEMA = 'coalesce(:schema, DATABASE())';
export const OF_TABLE = `table_schema = ${SCHEMA} AND table_name = :table`;

export const MYSQL_CATALOG = {
  tables: `SELECT NULL, table_name, table_type = 'VIEW' FROM information_schema.tables
    WHERE table_schema = DATABASE() AND table_type <> 'SEQUENCE'`,

  // MariaDB gives a default as SQL. MySQL gives a constant's bare value, and marks an expression DEFAULT_GENERATED.
  columns: `SELECT column_name, column_type, is_nullable = 'NO',
      CASE
        WHEN VERSION() LIKE '%MariaDB%' THEN column_default
        WHEN column_default IS NULL OR extra LIKE '%DEFAULT_GENERATED%' THEN column_default
        WHEN numeric_precision IS NOT NULL THEN column_default
        ELSE concat('''', replace(column_default, '''', ''''''), '''')
      END,
      extra LIKE '%VIRTUAL GENERATED%' OR extra LIKE '%STORED GENERATED%',
      extra LIKE '%auto_increment%',
      privileges, NULL, column_comment
    FROM information_schema.columns WHERE ${OF_TABLE} ORDER BY ordinal_position`,
  typeOf: columnType,

  uniqueKeys: `SELECT index_name, index_name = 'PRIMARY', column_name FROM information_schema.statistics
    WHERE ${OF_TABLE} AND non_unique = 0 ORDER BY index_name, seq_in_index`,

  foreignKeys: `SELECT constraint_name, column_name, nullif(referenced_table_schema, DATABASE()),
      referenced_table_name, referenced_column_name
    FROM information_schema.key_column_usage
    WHERE ${OF_TABLE} AND referenced_table_name IS NOT NULL ORDER BY constraint_name, ordinal_position`,

  // InnoDB treats SET DEFAULT as RESTRICT. It checks a key before it has finished deleting any row, even the first, so
  // `goneWhenChecked` is 'none'. The join is outer because reading referential_constraints needs more rights.
  references: `SELECT concat_ws('/', k.table_schema, k.table_name, k.constraint_name), k.column_name, NULL,
      k.referenced_table_name, k.referenced_column_name, nullif(k.table_schema, DATABASE()), k.table_name,
      CASE WHEN r.delete_rule IN ('CASCADE', 'SET NULL') THEN lower(r.delete_rule) WHEN r.delete_rule <> '' THEN 'refuse' END,
      1, 'none'
    FROM information_schema.key_column_usage k
    LEFT JOIN information_schema.referential_constraints r ON r.constraint_schema = k.constraint_schema
      AND r.table_name = k.table_name AND r.constraint_name = k.constraint_name
    WHERE k.referenced_table_schema = DATABASE() ORDER BY k.table_schema, k.table_name, k.constraint_name, k.ordinal_position`,

  triggered: `SELECT DISTINCT NULL, event_object_table FROM information_schema.triggers
    WHERE event_object_schema = DATABASE()`,

  nature: `SELECT 0, table_type = 'VIEW', 0, 1 FROM information_schema.tables WHERE ${OF_TABLE}`,

  takenNames: 'SELECT table_name FROM information_schema.tables WHERE table_schema = DATABASE()',
};
