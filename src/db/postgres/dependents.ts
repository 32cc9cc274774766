// DependentQueries, in ../tables/dependents.ts, says what each of these gives. The catalogue shows every table to
// every user, whatever their rights.

const TABLE = 'to_regclass(quote_ident(CAST(:table AS text)))';

/** The table and its partitions, at every depth. */
const OWN = `(SELECT relid::oid FROM pg_catalog.pg_partition_tree(${TABLE}) UNION SELECT ${TABLE}::oid)`;

const POLICIES = `SELECT 1 FROM pg_catalog.pg_policy p WHERE p.polrelid = c.oid AND p.polcmd IN ('d', '*')
  AND EXISTS (SELECT 1 FROM unnest(p.polroles) r WHERE CASE WHEN r = 0 THEN true ELSE pg_has_role(r, 'USAGE') END)`;
const ALLOWS_ALL = `pg_get_expr(p.polqual, p.polrelid) = 'true'`;

const columnList = (table: string, numbers: string): string => `(
  SELECT string_agg(quote_ident(attname), ', ' ORDER BY array_position(${numbers}, attnum))
  FROM pg_catalog.pg_attribute WHERE attrelid = ${table} AND attnum = ANY (${numbers}))`;

export const POSTGRES_DEPENDENTS = {
  table: `SELECT n.nspname::text, c.relkind IN ('v', 'm'),
      (SELECT min(inhparent::regclass::text) FROM pg_catalog.pg_inherits WHERE inhrelid = c.oid),
      (SELECT min(inhrelid::regclass::text) FROM pg_catalog.pg_inherits WHERE inhparent = c.oid AND c.relkind <> 'p'),
      row_security_active(c.oid) AND (NOT EXISTS (${POLICIES} AND p.polpermissive AND ${ALLOWS_ALL})
        OR EXISTS (${POLICIES} AND NOT p.polpermissive AND NOT ${ALLOWS_ALL})),
      EXISTS (SELECT 1 FROM pg_catalog.pg_foreign_table WHERE ftrelid IN ${OWN})
    FROM pg_catalog.pg_class c JOIN pg_catalog.pg_namespace n ON n.oid = c.relnamespace WHERE c.oid = ${TABLE}`,

  // A key to a partitioned table is repeated for each partition. So if a key still has a parent here, `:table` is a
  // partition of the table that the key refers to. The condition then selects only the rows that refer to this
  // partition, and leaves out this partition's own rows.
  referrers: `SELECT f.oid::text, n.nspname::text, c.relname::text, a.attname::text, f.confdeltype NOT IN ('a', 'r'),
      row_security_active(c.oid) OR (f.conparentid <> 0 AND row_security_active(f.confrelid)),
      nullif(concat_ws(' AND ',
        CASE WHEN f.conparentid <> 0 THEN format('(%s) IN (SELECT %s FROM %s)',
          ${columnList('f.conrelid', 'f.conkey')}, ${columnList('f.confrelid', 'f.confkey')}, f.confrelid::regclass) END,
        CASE WHEN c.oid IN (SELECT relid FROM pg_catalog.pg_partition_ancestors(${TABLE}))
          THEN format('tableoid <> ALL (%L)', ARRAY${OWN}) END), '')
    FROM pg_catalog.pg_constraint f
    JOIN pg_catalog.pg_class c ON c.oid = f.conrelid
    JOIN pg_catalog.pg_namespace n ON n.oid = c.relnamespace
    JOIN pg_catalog.pg_attribute a ON a.attrelid = c.oid AND a.attnum = ANY (f.conkey)
    WHERE f.contype = 'f' AND f.confrelid IN ${OWN} AND f.conrelid NOT IN ${OWN}
      AND NOT EXISTS (SELECT 1 FROM pg_catalog.pg_constraint p WHERE p.oid = f.conparentid AND p.confrelid IN ${OWN})`,

  // Bit 8 of a trigger's type is DELETE, and so is a rule's event 4.
  deleteTriggers: `SELECT tgname::text FROM pg_catalog.pg_trigger
      WHERE tgrelid IN ${OWN} AND NOT tgisinternal AND tgenabled IN ('O', 'A') AND tgtype & 8 <> 0
    UNION SELECT rulename::text FROM pg_catalog.pg_rewrite
      WHERE ev_class = ${TABLE} AND ev_type = '4' AND ev_enabled IN ('O', 'A')
    ORDER BY 1`,

  // A new reference takes a ROW SHARE lock, which this excludes. Plain reads go on.
  lock: (table: string): string => `LOCK TABLE ${table} IN EXCLUSIVE MODE`,
};

/**
 * For each column of `:table`: its name, whether it is GENERATED ALWAYS AS IDENTITY, the oid of the sequence that
 * numbers it, whether the table has triggers, and whether other tables inherit from it. A partition's identity sequence
 * belongs to its root table.
 */
export const COLUMN_HABITS = `SELECT a.attname::text, a.attidentity = 'a', coalesce(
      (SELECT s.objid::text FROM pg_catalog.pg_depend s
        JOIN pg_catalog.pg_attribute o ON o.attrelid = s.refobjid AND o.attnum = s.refobjsubid
        WHERE s.classid = 'pg_catalog.pg_class'::regclass AND s.refclassid = s.classid AND s.deptype = 'i'
          AND o.attname = a.attname AND o.attidentity <> '' AND s.refobjid = coalesce(pg_partition_root(a.attrelid), a.attrelid)
        LIMIT 1),
      (SELECT q.seqrelid::text FROM pg_catalog.pg_attrdef d
        JOIN pg_catalog.pg_depend s ON s.classid = 'pg_catalog.pg_attrdef'::regclass AND s.objid = d.oid
          AND s.refclassid = 'pg_catalog.pg_class'::regclass
        JOIN pg_catalog.pg_sequence q ON q.seqrelid = s.refobjid
        WHERE d.adrelid = a.attrelid AND d.adnum = a.attnum
          AND pg_get_expr(d.adbin, d.adrelid) ~ '^[(]?nextval[(].*::regclass[)]([)]::[a-z ]+)?$'
        LIMIT 1)),
    EXISTS (SELECT 1 FROM pg_catalog.pg_trigger WHERE tgrelid IN ${OWN} AND NOT tgisinternal),
    (SELECT relhassubclass AND relkind = 'r' FROM pg_catalog.pg_class WHERE oid = a.attrelid)
  FROM pg_catalog.pg_attribute a WHERE a.attrelid = ${TABLE} AND a.attnum > 0 AND NOT a.attisdropped`;
