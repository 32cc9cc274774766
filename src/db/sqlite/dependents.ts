// DependentQueries, in ../tables/dependents.ts, says what each of these gives.

/** A bare name finds a temporary table first, then one of the main database, and then the attached ones in order. */
const FOUND = `SELECT t.* FROM pragma_table_list(:table) t JOIN pragma_database_list d ON d.name = t.schema
  ORDER BY t.schema <> 'temp', d.seq LIMIT 1`;

export const SQLITE_DEPENDENTS = {
  table: `SELECT schema, type = 'view', NULL, NULL, NULL, NULL FROM (${FOUND})`,

  // A foreign key never leaves its own database.
  referrers: `SELECT f.id || ' ' || other.name, other.schema, other.name, f."from", 1, 0, NULL
    FROM (${FOUND}) own, pragma_table_list other, pragma_foreign_key_list(other.name, other.schema) f
    WHERE other.schema = own.schema AND other.type = 'table' AND other.name <> own.name
      AND f."table" = own.name COLLATE NOCASE`,
};

/** The type, name and SQL of `:table` and of its triggers. A temporary trigger can be on a table of any database. */
export const definitionsSQL = (quotedSchema: string): string =>
  `SELECT type, name, sql FROM ${quotedSchema}.sqlite_schema WHERE tbl_name = :table COLLATE NOCASE AND type <> 'index'
    UNION SELECT type, name, sql FROM temp.sqlite_schema WHERE tbl_name = :table COLLATE NOCASE AND type = 'trigger'`;
