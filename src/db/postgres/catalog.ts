// CatalogQueries, in ../catalog.ts, says what each of these gives.

import type { ValueType } from '../sql/value-types.js';
import { columnType } from './column-types.js';

export const TABLE = `to_regclass(concat_ws('.', quote_ident(CAST(:schema AS text)), quote_ident(CAST(:table AS text))))`;

const schemaUnlessVisible = (table: string): string => `CASE WHEN NOT pg_table_is_visible(${table}.oid)
  THEN (SELECT nspname::text FROM pg_catalog.pg_namespace WHERE oid = ${table}.relnamespace) END`;

const KEY_COLUMNS = `f.oid::text, own.attname::text, ${schemaUnlessVisible('t')}, t.relname::text, other.attname::text`;
const KEYS = `pg_catalog.pg_constraint f
  JOIN pg_catalog.pg_class t ON t.oid = f.confrelid
  CROSS JOIN unnest(f.conkey, f.confkey) WITH ORDINALITY AS k (own, other, position)
  JOIN pg_catalog.pg_attribute own ON own.attrelid = f.conrelid AND own.attnum = k.own
  JOIN pg_catalog.pg_attribute other ON other.attrelid = f.confrelid AND other.attnum = k.other`;

export const POSTGRES_CATALOG = {
  // A partition's rows are in its parent, and what an extension made is not the user's.
  tables: `SELECT ${schemaUnlessVisible('c')}, c.relname::text, c.relkind IN ('v', 'm')
    FROM pg_catalog.pg_class c JOIN pg_catalog.pg_namespace n ON n.oid = c.relnamespace
    WHERE c.relkind IN ('r', 'p', 'f', 'v', 'm') AND NOT c.relispartition
      AND n.nspname !~ '^pg_' AND n.nspname <> 'information_schema'
      AND has_schema_privilege(n.oid, 'USAGE') AND has_any_column_privilege(c.oid, 'SELECT')
      AND NOT EXISTS (SELECT 1 FROM pg_catalog.pg_depend
        WHERE classid = 'pg_catalog.pg_class'::regclass AND objid = c.oid AND deptype = 'e')`,

  // The recursive query unwraps a column's domains and arrays, down to the base type that says how its values behave.
  columns: `SELECT a.attname::text, format_type(base.oid, base.typmod) || CASE WHEN base.is_element THEN '[]' ELSE '' END,
      a.attnotnull OR base.not_null,
      CASE WHEN a.attgenerated = '' THEN coalesce(pg_get_expr(d.adbin, d.adrelid), own.typdefault) END,
      a.attgenerated <> '',
      a.attidentity <> '' OR pg_get_expr(d.adbin, d.adrelid) LIKE 'nextval(%',
      (SELECT string_agg(act, ' ') FROM unnest(ARRAY['select', 'insert', 'update']) act
        WHERE has_column_privilege(a.attrelid, a.attnum, act)),
      json_build_object(
        'name', CASE WHEN t.typnamespace = 'pg_catalog'::regnamespace THEN t.typname END,
        'sql', format_type(base.oid, base.typmod),
        'category', t.typcategory,
        'labels', (SELECT json_agg(enumlabel ORDER BY enumsortorder) FROM pg_catalog.pg_enum WHERE enumtypid = t.oid),
        'delimiter', CASE WHEN base.is_element THEN t.typdelim END,
        'zero', CASE WHEN t.typname = 'money' THEN 0::money::text END),
      col_description(a.attrelid, a.attnum)
    FROM pg_catalog.pg_attribute a
    JOIN pg_catalog.pg_type own ON own.oid = a.atttypid
    CROSS JOIN LATERAL (
      WITH RECURSIVE layer (depth, oid, typmod, is_element, not_null) AS (
        SELECT 0, a.atttypid, a.atttypmod, false, false
        UNION ALL
        SELECT depth + 1, CASE WHEN typtype = 'd' THEN typbasetype ELSE typelem END,
          CASE WHEN typtype = 'd' THEN typtypmod ELSE typmod END,
          is_element OR typtype <> 'd', not_null OR typnotnull AND NOT is_element
        FROM layer CROSS JOIN LATERAL (SELECT * FROM pg_catalog.pg_type WHERE oid = layer.oid OFFSET 0) outside
        WHERE typtype = 'd' OR typinput = 'array_in'::regproc
      ) SELECT * FROM layer ORDER BY depth DESC LIMIT 1
    ) base
    JOIN pg_catalog.pg_type t ON t.oid = base.oid
    LEFT JOIN pg_catalog.pg_attrdef d ON d.adrelid = a.attrelid AND d.adnum = a.attnum
    WHERE a.attrelid = ${TABLE} AND a.attnum > 0 AND NOT a.attisdropped
    ORDER BY a.attnum`,
  typeOf: (_: string, facts: string): ValueType => columnType(JSON.parse(facts)),

  uniqueKeys: `SELECT i.indexrelid::text, i.indisprimary, a.attname::text
    FROM pg_catalog.pg_index i
    CROSS JOIN unnest(i.indkey::int2[]) WITH ORDINALITY AS k (attnum, position)
    LEFT JOIN pg_catalog.pg_attribute a ON a.attrelid = i.indrelid AND a.attnum = k.attnum
    WHERE i.indrelid = ${TABLE} AND i.indisunique AND i.indisvalid AND i.indpred IS NULL
      AND k.position <= i.indnkeyatts
    ORDER BY i.indexrelid, k.position`,

  // A key to a partitioned table is repeated for each partition.
  foreignKeys: `SELECT ${KEY_COLUMNS} FROM ${KEYS}
    WHERE f.conrelid = ${TABLE} AND f.contype = 'f'
      AND NOT EXISTS (SELECT 1 FROM pg_catalog.pg_constraint p WHERE p.oid = f.conparentid AND p.conrelid = f.conrelid)
    ORDER BY f.oid, k.position`,

  // Only a deferred NO ACTION waits for every cascade. The list of columns to set is new in PostgreSQL 15, and is read
  // through JSON so that earlier versions give NULL.
  references: `SELECT ${KEY_COLUMNS}, ${schemaUnlessVisible('c')}, c.relname::text,
      CASE f.confdeltype WHEN 'c' THEN 'cascade' WHEN 'n' THEN 'set null' WHEN 'd' THEN 'set default' ELSE 'refuse' END,
      coalesce(nullif(to_jsonb(f) -> 'confdelsetcols', 'null') @> to_jsonb(k.own), true),
      CASE WHEN f.confdeltype = 'a' AND f.condeferred THEN 'all' ELSE 'named' END
    FROM ${KEYS} JOIN pg_catalog.pg_class c ON c.oid = f.conrelid
    WHERE f.contype = 'f' AND f.conparentid = 0
    ORDER BY c.relname, f.oid, k.position`,

  triggered: `SELECT ${schemaUnlessVisible('c')}, c.relname::text FROM pg_catalog.pg_class c
    WHERE c.relkind IN ('r', 'p')
      AND (c.relhasrules OR c.oid IN (SELECT tgrelid FROM pg_catalog.pg_trigger WHERE NOT tgisinternal))`,

  nature: `SELECT false, relkind = 'v', relhassubclass AND relkind = 'r', has_table_privilege(oid, 'DELETE')
    FROM pg_catalog.pg_class WHERE oid = ${TABLE}`,

  takenNames: `SELECT relname::text FROM pg_catalog.pg_class
    WHERE relnamespace <> 'pg_catalog'::regnamespace AND pg_table_is_visible(oid)`,
};
