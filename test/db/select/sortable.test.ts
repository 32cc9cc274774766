import { expect, it } from 'vitest';
import { MYSQL_TRAITS } from '../../../src/db/mysql/traits.js';
import { POSTGRES_TRAITS } from '../../../src/db/postgres/traits.js';
import { sortKeysOf } from '../../../src/db/select/sortable.js';
import { SQLITE_TRAITS } from '../../../src/db/sqlite/traits.js';
import { quoteName } from '../../../src/db/traits.js';

it.each([SQLITE_TRAITS, POSTGRES_TRAITS, MYSQL_TRAITS])(
  'finds a sort key with a quote in its name on $dialect',
  (traits) => {
    const column = `5${traits.nameQuote} disks`;
    const sql = `SELECT * FROM stock ORDER BY ${quoteName(column, traits)} DESC`;
    expect(sortKeysOf(sql, ['id', column], traits)).toEqual([{ column: 1, isDescending: true }]);
  },
);
