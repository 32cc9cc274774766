import { expect, it, onTestFinished } from 'vitest';
import { Connection } from '../../../src/db/connection.js';
import { resolveSettings } from '../../../src/db/options.js';
import { PackedRows } from '../../../src/db/packed-rows.js';
import { openSqlite } from '../../../src/db/sqlite/better-sqlite3.js';
import { SqliteDriver } from '../../../src/db/sqlite/driver.js';
import { numbers, upTo } from '../setup.js';

const FIELDS = [{ column: 0, need: 2 }];
const packer = { fieldsFor: () => FIELDS, inspect: () => ({ values: 300, doubts: [] }) };

function rowsThrough(changes) {
  const borrowed = Object.assign(openSqlite(':memory:'), changes);
  onTestFinished(() => borrowed.close());
  const db = new Connection(new SqliteDriver({ ...resolveSettings(), file: null, borrowed }), {});
  return db.transaction(() => db.packedResult(numbers('sqlite', 300), undefined, packer).rows);
}

it('packs rows through a binding that has every ability', () => {
  expect(rowsThrough({})).toBeInstanceOf(PackedRows);
});

it('gives ordinary rows through a binding that has none of the optional ones', () => {
  expect(rowsThrough({ openEmpty: undefined, defineFunction: undefined, setDefensive: undefined })).toEqual(upTo(300));
});
