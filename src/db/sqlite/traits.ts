import type { MigrationTraits, Traits } from '../traits.js';

/** The pragmas that change what later statements do. */
const SETTINGS = ['foreign_keys', 'legacy_alter_table', 'recursive_triggers', 'ignore_check_constraints'];

const MIGRATIONS: MigrationTraits = {
  lock: undefined,
  saveSettings: `SELECT ${SETTINGS.map((name) => `'PRAGMA ${name} = ' || ${name} || ';'`).join(' || ')}
    FROM ${SETTINGS.map((name) => `pragma_${name}`).join(', ')}`,
  recover: 'ROLLBACK',
  schemaOfTable: undefined,
  tablesWithoutUndo: undefined,
  tableOptions: '',
  foreignKeys: {
    off: 'PRAGMA foreign_keys = OFF',
    isOn: 'SELECT foreign_keys FROM pragma_foreign_keys',
    tables: "SELECT name FROM sqlite_schema WHERE type = 'table' AND sql LIKE '%references%'",
    orphans: 'SELECT parent, count(*) FROM pragma_foreign_key_check(:table) GROUP BY parent',
  },
};

export const SQLITE_TRAITS: Traits = {
  dialect: 'sqlite',
  isEmbedded: true,
  namedLock: undefined,
  migrations: MIGRATIONS,
  hasLooseTypes: true,
  infersParameterTypes: false,
  readsAnyTextAsNumber: false,
  roundTripsValues: true,
  spellTime: (iso) => iso,
  canUndoDDL: true,
  hasReturning: true,
  defaultSchema: undefined,
  systemColumns: [],
  rowAddress: [],
  nullIsGreatest: false,
  nullsLast: 'indexed',
  hasUnorderedTypes: false,
  mostSortKeys: Number.POSITIVE_INFINITY,
  hasFaithfulSubqueries: true,
  nameQuote: '"',
  inlinesCommonTable: 'AS NOT MATERIALIZED',
  textType: 'text',
  sameOrBothNull: 'IS',
  defaultValues: 'DEFAULT VALUES',
  abortOnConflict: 'OR ABORT',
  locksRows: '',
  readsLatestRows: '',
  listAsValue: ['json_array(', ')'],
  fromNothing: '',
  hexadecimal: { write: ['lower(hex(', '))'], read: ['unhex(', ')'] },
};
