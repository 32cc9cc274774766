import { Readable } from 'node:stream';
import { describe, expect, it } from 'vitest';
import { loadTable } from '../../src/load/exports.js';
import { qp } from '../../src/rowloom.js';
import { available, connectForTest, freshDatabase } from '../support/databases.js';

/** A type, a cell, and what a query then gives, or else a pattern for the refusal. Then any `--type`. */
const CELLS = {
  sqlite: [
    ['real_estate_kind', 'flat', 'flat'],
    ['real_estate_kind', '007', /changed into a number/],
    ['BLOB', 'ff00', /--type NAME=bytes/],
    ['BLOB', 'ff00', Buffer.from([255, 0]), 'bytes'],
    ['BLOB', 'ff00', 'ff00', 'text'],
    ['BLOB', '0xFF00', /--type NAME=bytes/],
    ['FLOATING POINT', '1.50', 1.5],
    ['JSON', '12345678901234567890123', /more digits/],
    ['REAL', '1e-400', /more digits/],
    ['BLOB', 'coffee', 'coffee'],
  ],
  postgres: [
    ['real_estate_kind', 'flat', 'flat'],
    ['own.numeric', 'flat', 'flat'],
    ['money', '1.2345', /more than 2 decimals. --type rounds it/],
    ['money', '1.2345', '$1.23', 'number'],
    ['money', '-$1,200.50', '-$1,200.50'],
    ['money', '$.555', /more than 2 decimals/],
    ['money', '$1,5', /not an amount/],
    ['numeric(5, -2)', '1234', /not a multiple of 100/],
    ['numeric(5, -2)', '1200', 1200],
    ['price', '1.005', /more than 2 decimals/],
    ['price[]', '{1.005}', /more than 2 decimals/],
    ['varchar(2)[]', '["ab "]', /longer than the 2 characters/],
    ['text[]', '["a \\"b\\"", null, "NULL", "{,}"]', '["a \\"b\\"",null,"NULL","{,}"]'],
    ['bigint[]', '[[9007199254740993], [2]]', '[[9007199254740993],[2]]'],
    ['jsonb[]', '[{"a": [1, "]"]}, [2], "c"]', '[{"a":[1,"]"]},[2],"c"]'],
    ['name', 'é'.repeat(32), /longer than the 63 bytes/],
    ['time(0)', '00:01:02.6', /more than 0 decimals in its seconds/],
    ['time', '09:30+02', /has a time zone/],
    ['timetz', '09:30+02', '09:30:00+02'],
    ['interval(0)', '1.5 seconds', /decimals in its seconds/],
    ['interval day', '1 day 2 hours', /whole number of days/],
    ['interval year to month', 'P1Y2M', '1 year 2 mons'],
    ['interval hour', 'P1DT2H30M', /whole number of hours/],
    ['bit(1)', 'yes', '1'],
    ['bytea', 'ff00', /--type NAME=bytes/],
    ['bytea', 'ff00', Buffer.from([255, 0]), 'bytes'],
    ['bytea', '\\xff00', Buffer.from([255, 0])],
    ['bytea', '\\x', Buffer.from([])],
    ['bytea', '\\001', Buffer.from([1])],
    ['bytea', '\\001', Buffer.from('\\001'), 'text'],
    ['interval day', '30', '30 days'],
    ['interval hour to minute', '1.5 hours', '01:30:00'],
    ['interval year', '24 mons', '2 years'],
    ['interval(0)', '500 ms', /decimals in its seconds/],
    ['time', '2:30 PM PST', /has a time zone/],
    ['time', '2:30 PM', '14:30:00'],
    ['daterange', '[2026-01-01 10:00,2026-02-01)', /has a time of day/],
    ['tsrange', '["2026-01-01 10:00+02",)', /has a time zone/],
    ['daterange', '[2026-01-01,2026-02-01)', '[2026-01-01,2026-02-01)'],
    ['date[]', '{03/04/2026}', /is ambiguous/],
    ['varchar(2)[]', '{a , bc }', '["a","bc"]'],
  ],
  mysql: [
    ["enum('8', '10', '12')", '2', /is not one of 8, 10, 12/],
    ["enum('8', '10', '12')", '10', '10'],
    ["enum('it''s', 'a\\\\b', '1')", '1', '1'],
    ["set('a', 'b')", '3', /is not among a, b/],
    ["set('a', 'b')", 'b,a', 'a,b'],
    ['bit(8)', '5', 5],
    ['bit(4)', '16', /from 0 to 15/],
    ['bit(64)', '18446744073709551615', 18446744073709551615n],
    ['bigint unsigned', '18446744073709551615', 18446744073709551615n],
    ['year', '69', /not a year of four digits/],
    ['time', '00:01:02.6', /decimals in its seconds/],
    ['time', '1230', /is not a time/],
    ['time', '2026-03-14 09:30:00', /has a date/],
    ['time', '-100:00:00', '-100:00:00'],
    ['float(5, 2)', '1.234', /more than 2 decimals/],
    ['binary(4)', 'ab!', /does not have the 4 bytes/],
    ['binary(2)', 'ff00', Buffer.from([255, 0]), 'bytes'],
    ['char(2)', 'ab  ', 'ab'],
    ['char(2)', 'ab\t', /longer than the 2/],
    ['tinytext', `${'a'.repeat(255)} `, /longer than the 255/],
    ['year', '2026.0', 2026],
  ],
};

const OWN_TYPES = `CREATE TYPE real_estate_kind AS ENUM ('flat'); CREATE SCHEMA own; CREATE TYPE own.numeric AS ENUM ('flat');
  CREATE DOMAIN cents AS numeric(6, 2); CREATE DOMAIN price AS cents`;

describe.each(['sqlite', 'postgres', 'mysql'] as const)('on %s', (dialect) => {
  it.skipIf(!available(dialect))('stores a value as it was meant, or says why the column cannot hold it', async () => {
    const db = connectForTest(await freshDatabase(dialect));
    const cells = CELLS[dialect];
    if (dialect === 'postgres') await db.execAsync(OWN_TYPES);
    await db.execAsync(`CREATE TABLE t (${cells.map(([type], at) => `c${at} ${type}`)})`);
    for (const [at, [type, cell, expected, named]] of cells.entries()) {
      const csv = Readable.from([`c${at}\n"${String(cell).replaceAll('"', '""')}"\n`]);
      const loading = loadTable(db, csv, {
        table: 't',
        from: 'csv',
        decimal: 'point',
        types: named && { [`c${at}`]: named },
      });
      const read = async () => (await db.resultAsync(`SELECT c${at} FROM t WHERE c${at} IS NOT NULL`)).rows.flat();
      const outcome = await loading.then(read, ({ message }) => message);
      expect
        .soft(outcome, `${cell} in ${type}`)
        .toEqual(expected instanceof RegExp ? expect.stringMatching(expected) : [expected]);
    }
  });
});

it.skipIf(!available('mysql'))('insertInto does not let a value be read as another either', async () => {
  const db = connectForTest(await freshDatabase('mysql'));
  await db.execAsync("CREATE TABLE t (size enum('8', '10'), flags bit(8))");
  const store = (size) =>
    qp(`<p><b>${size}</b><i>5</i></p>`).find('p').insertIntoAsync('t', { size: 'b', flags: 'i' }, { db });
  await expect(store(2)).rejects.toThrow('Cannot store row 1. In the column "size", "2" is not one of 8, 10.');
  await store(10);
  expect(await db.allAsync('SELECT * FROM t')).toEqual([{ size: '10', flags: 5 }]);
});
