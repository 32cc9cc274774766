import type { MigrationTraits, Traits } from '../traits.js';

/** "rowl" in ASCII, which keeps our locks apart from those of other programs. */
const LOCKS = 0x726f776c;
const MIGRATION_LOCK = `${LOCKS}, hashtext('migrations')`;

/**
 * The longest statement_timeout. The migration's transaction sets it for itself, so `saveSettings` knows by this value
 * not to restore it as the session's setting.
 */
const LONGEST_LIMIT = '2147483647ms';

/** Settings that the server refuses to change back. */
const FIXED_ONCE_USED = '^(transaction_(isolation|read_only|deferrable)|temp_buffers)$';

const MIGRATIONS: MigrationTraits = {
  lock: {
    // At a stricter level the lock's holder would keep a snapshot, for which CREATE INDEX CONCURRENTLY waits.
    opening: `SET TRANSACTION ISOLATION LEVEL READ COMMITTED; SET LOCAL statement_timeout = '${LONGEST_LIMIT}';
      SELECT set_config(name, '0', true) FROM pg_settings
      WHERE name IN ('transaction_timeout', 'idle_in_transaction_session_timeout')`,
    take: `SELECT pg_try_advisory_xact_lock(${MIGRATION_LOCK})`,
    isTaken: `SELECT NOT pg_try_advisory_xact_lock_shared(${MIGRATION_LOCK})`,
    release: undefined,
    outliving: {
      keep: `SELECT pg_advisory_lock(${MIGRATION_LOCK}); COMMIT`,
      release: `SELECT pg_advisory_unlock(${MIGRATION_LOCK})`,
    },
    afterTransaction: 'SET statement_timeout = 0',
  },
  // The role comes first, since the one that a script chose may lack the right to change the rest.
  saveSettings: `SELECT format($$SELECT set_config('role', %L, false) WHERE current_setting('role') <> %1$L;
      SELECT set_config(key, nullif(value, '${LONGEST_LIMIT}'), false) FROM json_each_text(%L)
      WHERE current_setting(key) <> value$$, current_setting('role'), json_object_agg(name, current_setting(name)))
    FROM pg_settings WHERE context IN ('user', 'superuser') AND name !~ '${FIXED_ONCE_USED}'`,
  recover: 'ROLLBACK',
  schemaOfTable: `SELECT n.nspname::text FROM pg_class c JOIN pg_namespace n ON n.oid = c.relnamespace
    WHERE c.oid = to_regclass(CAST(:table AS text))`,
  tablesWithoutUndo: undefined,
  tableOptions: '',
  foreignKeys: undefined,
};

export const POSTGRES_TRAITS: Traits = {
  dialect: 'postgres',
  isEmbedded: false,
  namedLock: { take: `SELECT pg_advisory_xact_lock(${LOCKS}, hashtext(:name))` },
  migrations: MIGRATIONS,
  hasLooseTypes: false,
  infersParameterTypes: true,
  readsAnyTextAsNumber: false,
  roundTripsValues: true,
  spellTime: (iso) => (iso.endsWith('Z') ? iso : `${iso}Z`),
  canUndoDDL: true,
  hasReturning: true,
  defaultSchema: 'public',
  systemColumns: ['tableoid', 'xmin', 'cmin', 'xmax', 'cmax', 'ctid'],
  rowAddress: ['tableoid', 'ctid'],
  nullIsGreatest: true,
  nullsLast: 'unindexed',
  hasUnorderedTypes: true,
  mostSortKeys: Number.POSITIVE_INFINITY,
  hasFaithfulSubqueries: true,
  nameQuote: '"',
  inlinesCommonTable: 'AS NOT MATERIALIZED',
  textType: 'text',
  sameOrBothNull: 'IS NOT DISTINCT FROM',
  defaultValues: 'DEFAULT VALUES',
  abortOnConflict: undefined,
  locksRows: ' FOR NO KEY UPDATE',
  readsLatestRows: '',
  listAsValue: ['CAST(ROW(', ') AS text)'],
  fromNothing: '',
  hexadecimal: { write: ['encode(', ", 'hex')"], read: ['decode(', ", 'hex')"] },
};
