import { describe, expect, it } from 'vitest';
import { listTables, quoteTable, readTable, readTableAsync, takenNames } from '../../src/db/catalog.js';
import type { Dialect } from '../../src/db/traits.js';
import { available, connectForTest, dialects, freshDatabase } from '../support/databases.js';
import { KEY } from './setup.js';

async function database(dialect: Dialect, script: string) {
  const db = connectForTest(await freshDatabase(dialect));
  await db.execAsync(dialect === 'mysql' ? script.replaceAll('"', '`') : script);
  return db;
}

describe.each(dialects)('the catalogue of $dialect', ({ dialect, skip }) => {
  it.skipIf(skip)('gives tables, views, columns and keys', async () => {
    const db = await database(
      dialect,
      `CREATE TABLE "Sales order" (id ${KEY[dialect]}, code varchar(9) NOT NULL DEFAULT 'it''s' UNIQUE,
         n integer DEFAULT 3, twice integer GENERATED ALWAYS AS (n * 2) STORED, note text);
       CREATE TABLE line (b integer, a integer, "注文" integer, PRIMARY KEY (a, b),
         FOREIGN KEY ("注文") REFERENCES "Sales order" (id));
       CREATE TABLE part (x integer, y integer, FOREIGN KEY (y, x) REFERENCES line (a, b));
       CREATE VIEW codes AS SELECT code FROM "Sales order";`,
    );
    expect(await listTables(db)).toEqual([
      { name: 'codes', isView: true },
      { name: 'line', isView: false },
      { name: 'part', isView: false },
      { name: 'Sales order', isView: false },
    ]);
    const plain = { notNull: false, default: undefined, isGenerated: false, isAutoNumbered: false };
    const type = expect.stringMatching(/^int/);
    expect(await readTableAsync(db, 'Sales order')).toMatchObject({
      columns: [
        { ...plain, name: 'id', type, notNull: true, isAutoNumbered: true },
        {
          ...plain,
          name: 'code',
          type: dialect === 'postgres' ? 'character varying(9)' : 'varchar(9)',
          notNull: true,
          default: dialect === 'postgres' ? "'it''s'::character varying" : "'it''s'",
        },
        { ...plain, name: 'n', type, default: '3' },
        { ...plain, name: 'twice', type, isGenerated: true },
        { ...plain, name: 'note', type: 'text' },
      ],
      primaryKey: ['id'],
      uniqueKeys: [['id'], ['code']],
      foreignKeys: [],
      hasRowid: dialect === 'sqlite',
    });
    const line = await readTableAsync(db, 'line');
    expect(line?.primaryKey).toEqual(['a', 'b']);
    expect(line?.columns.filter((column) => column.isAutoNumbered)).toEqual([]);
    expect(line?.foreignKeys).toEqual([{ columns: ['注文'], target: { name: 'Sales order' }, targetColumns: ['id'] }]);
    expect(await readTableAsync(db, 'part')).toMatchObject({
      primaryKey: [],
      foreignKeys: [{ columns: ['y', 'x'], target: { name: 'line' }, targetColumns: ['a', 'b'] }],
    });
    expect(await readTableAsync(db, 'codes')).toMatchObject({ columns: [{ name: 'code' }], hasRowid: false });
    expect(await readTableAsync(db, 'nothing')).toBeUndefined();
    expect(await takenNames(db, ['part', 'nothing', 'codes'])).toEqual(['codes', 'part']);
  });

  // MySQL has no partial indexes.
  if (dialect === 'mysql') return;

  it.skipIf(skip)('takes no partial or computed index for a key', async () => {
    const db = await database(
      dialect,
      `CREATE TABLE t (a integer, b text);
       CREATE UNIQUE INDEX partly ON t (a) WHERE b = 'x'; CREATE UNIQUE INDEX computed ON t (a, lower(b));`,
    );
    expect((await readTableAsync(db, 't'))?.uniqueKeys).toEqual([]);
    expect(await takenNames(db, ['partly'])).toEqual(['partly']);
  });
});

it('resolves the loose references of SQLite, and leaves out the storage of a full-text index', async () => {
  const db = await database(
    'sqlite',
    `CREATE TABLE Artist (Id INTEGER PRIMARY KEY) WITHOUT ROWID;
     CREATE TABLE album (a REFERENCES ARTIST, b REFERENCES artist (ID), c REFERENCES gone (id), d REFERENCES artist (gone));
     CREATE VIRTUAL TABLE words USING fts5 (body);`,
  );
  const artist = { target: { name: 'Artist' }, targetColumns: ['Id'] };
  expect(readTable(db, 'ALBUM')?.foreignKeys).toEqual([
    { columns: ['a'], ...artist },
    { columns: ['b'], ...artist },
  ]);
  expect(readTable(db, 'Artist')).toMatchObject({ hasRowid: false, columns: [{ isAutoNumbered: false }] });
  expect(readTable(db, 'words')?.columns.map(({ name }) => name)).toEqual(['body']);
  expect(readTable(db, 'gone')).toBeUndefined();
  expect((await listTables(db)).map(({ name }) => name)).toEqual(['album', 'Artist', 'words']);
});

it.skipIf(!available('postgres'))('names the schema of a PostgreSQL table that needs it', async () => {
  const db = await database(
    'postgres',
    `CREATE SCHEMA "Old shop"; CREATE DOMAIN price AS numeric(8, 2) NOT NULL;
     CREATE TABLE "Old shop".item (id serial PRIMARY KEY, cost price) PARTITION BY RANGE (id);
     CREATE TABLE "Old shop".early PARTITION OF "Old shop".item FOR VALUES FROM (0) TO (10);
     CREATE TABLE item (old integer REFERENCES "Old shop".item);`,
  );
  const old = { name: 'item', schema: 'Old shop' };
  expect(await listTables(db)).toEqual([
    { name: 'item', isView: false },
    { ...old, isView: false },
  ]);
  expect(quoteTable(db, old)).toBe('"Old shop"."item"');
  expect((await readTableAsync(db, old))?.columns).toMatchObject([
    { isAutoNumbered: true },
    { type: 'numeric(8,2)', notNull: true },
  ]);
  expect((await readTableAsync(db, 'item'))?.foreignKeys).toEqual([
    { columns: ['old'], target: old, targetColumns: ['id'] },
  ]);
});
