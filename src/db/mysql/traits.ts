import type { MigrationTraits, Traits } from '../traits.js';

/** A year. MariaDB's GET_LOCK has no value that means "wait for ever". */
export const LONGEST_WAIT_SECONDS = 31_536_000;

/**
 * SQL for the name of a lock in the current database. Named locks are shared by the whole server, so the name includes
 * the database. That goes in as a checksum, because a lock's name has at most 64 characters.
 */
export const lockNameSQL = (name: string): string => `concat('rowloom ${name} ', crc32(DATABASE()))`;

const MIGRATION_LOCK = lockNameSQL('migrations');

/** The settings that scripts and dumps tend to change. */
const SWITCHES = ['autocommit', 'foreign_key_checks', 'unique_checks', 'sql_safe_updates', 'sql_notes'];
const TEXTS = ['sql_mode', 'time_zone', 'character_set_client', 'character_set_results', 'collation_connection'];
const ASSIGNMENTS = [
  ...SWITCHES.map((name) => `concat('${name} = ', @@${name} + 0)`),
  ...TEXTS.map((name) => `concat('${name} = ', quote(@@${name}))`),
];

const MIGRATIONS: MigrationTraits = {
  lock: {
    opening: undefined,
    take: `SELECT GET_LOCK(${MIGRATION_LOCK}, 0)`,
    isTaken: `SELECT IS_USED_LOCK(${MIGRATION_LOCK}) IS NOT NULL`,
    release: `DO RELEASE_LOCK(${MIGRATION_LOCK})`,
    outliving: undefined,
    // With autocommit off, a new transaction starts after each statement that commits implicitly.
    afterTransaction: 'SET autocommit = 0',
  },
  saveSettings: `SELECT concat('SET ', concat_ws(', ', ${ASSIGNMENTS.join(', ')}))`,
  recover: 'ROLLBACK; UNLOCK TABLES',
  schemaOfTable: undefined,
  tablesWithoutUndo: `SELECT t.table_name FROM information_schema.tables t
    JOIN information_schema.engines e ON e.engine = t.engine
    WHERE t.table_schema = DATABASE() AND e.transactions <> 'YES'`,
  tableOptions: ' ENGINE = InnoDB CHARACTER SET utf8mb4',
  foreignKeys: undefined,
};

export const MYSQL_TRAITS: Traits = {
  dialect: 'mysql',
  isEmbedded: false,
  namedLock: {
    take: `DO GET_LOCK(concat('rowloom ', :name), ${LONGEST_WAIT_SECONDS})`,
    release: "DO RELEASE_LOCK(concat('rowloom ', :name))",
  },
  migrations: MIGRATIONS,
  hasLooseTypes: false,
  infersParameterTypes: false,
  readsAnyTextAsNumber: true,
  roundTripsValues: false,
  spellTime: (iso) => iso.replace('T', ' ').replace('Z', ''),
  canUndoDDL: false,
  hasReturning: false,
  defaultSchema: undefined,
  systemColumns: [],
  rowAddress: [],
  nullIsGreatest: false,
  nullsLast: 'unsupported',
  hasUnorderedTypes: false,
  // Each key takes room in the sort buffer, which by default holds few long texts.
  mostSortKeys: 16,
  hasFaithfulSubqueries: false,
  nameQuote: '`',
  inlinesCommonTable: 'AS',
  textType: 'char',
  sameOrBothNull: '<=>',
  defaultValues: 'VALUES ()',
  abortOnConflict: undefined,
  locksRows: ' FOR UPDATE',
  readsLatestRows: ' FOR UPDATE',
  listAsValue: ['CAST(json_array(', ') AS binary)'],
  fromNothing: ' FROM DUAL',
  hexadecimal: { write: ['lower(hex(', '))'], read: ['unhex(', ')'] },
};
