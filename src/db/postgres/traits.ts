import type { Traits } from '../traits.js';

export const POSTGRES_TRAITS: Traits = {
  dialect: 'postgres',
  isEmbedded: false,
  // The number is "rowl" in ASCII, which keeps our locks apart from those of other programs.
  namedLock: { take: `SELECT pg_advisory_xact_lock(${0x726f776c}, hashtext(:name))` },
  hasLooseTypes: false,
  infersParameterTypes: true,
  readsAnyTextAsNumber: false,
  roundTripsValues: true,
  timeScale: 6,
  spellTime: (iso) => (iso.endsWith('Z') ? iso : `${iso}Z`),
  canUndoDDL: true,
  ignoresNameCase: false,
  defaultSchema: 'public',
  systemColumns: ['tableoid', 'xmin', 'cmin', 'xmax', 'cmax', 'ctid'],
  rowAddress: ['tableoid', 'ctid'],
  nullIsGreatest: true,
  nullsLast: 'unindexed',
  hasUnorderedTypes: true,
  mostSortKeys: Number.POSITIVE_INFINITY,
  hasFaithfulSubqueries: true,
  nameQuote: '"',
  textType: 'text',
  fromNothing: '',
  findInLowerCase: ['strpos(lower(', ')'],
};
