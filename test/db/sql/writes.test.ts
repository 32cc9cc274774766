import { describe, expect, it } from 'vitest';
import { readWrite } from '../../../src/db/sql/writes.js';

const sources = (sql, dialect = 'sqlite') =>
  readWrite(sql, dialect).assignments.map(({ column, parameters }) => [column, ...parameters].join(' '));

describe('readWrite', () => {
  it.each([
    ['UPDATE t SET a = :x, "B c" = f(:y, :z), d = 1 WHERE id = :id', ['a x', 'B c y z', 'd']],
    ['UPDATE t SET a = b IS DISTINCT FROM :x, c = :y RETURNING a', ['a x', 'c y']],
    ['UPDATE t SET a = CASE WHEN :x THEN 1 END, end = :y', ['a x', 'end y']],
    ['WITH n AS (SELECT 1) INSERT INTO t (a, [b]) VALUES (:x, (SELECT :y FROM n))', ['a x', 'b y']],
    ['INSERT INTO t (a, b) SELECT :x, :y WHERE :z', ['a x', 'b y']],
    ['INSERT INTO t (a) VALUES (:x) ON CONFLICT (a) DO UPDATE SET b = :y', ['a x', 'b y']],
    ['INSERT INTO t VALUES (:x)', []],
    ['DELETE FROM t WHERE a = :x', []],
  ])('finds where the columns of %s get their values', (sql, expected) => {
    expect(sources(sql)).toEqual(expected);
  });

  it('keeps an array together', () => {
    expect(sources('UPDATE t SET A = ARRAY[:x, :y], "B" = :z', 'postgres')).toEqual(['a x y', 'B z']);
  });

  it('spells a table as its database does', () => {
    expect(readWrite('DELETE FROM Shop."Big ""T"""', 'postgres').table).toEqual({ schema: 'shop', name: 'Big "T"' });
    expect(readWrite('DELETE FROM Item', 'mysql').table).toEqual({ name: 'Item' });
  });

  it.each([
    ['UPDATE s.t AS x SET a = 1 -- why\nWHERE id = 3 RETURNING a, b', ['s.t AS x', 'WHERE id = 3', 'a, b']],
    ['UPDATE t SET a = 1', ['t', '', '']],
    ['INSERT INTO "t" (a) VALUES (1) RETURNING id', ['"t"', '', 'id']],
    ['DELETE FROM t WHERE a IN (SELECT 1 LIMIT 1)', ['t', 'WHERE a IN (SELECT 1 LIMIT 1)', '']],
  ])('takes %s apart', (sql, expected) => {
    const { target, where, returning } = readWrite(sql, 'sqlite').plain;
    expect([target, where, returning]).toEqual(expected);
  });

  it.each([
    'INSERT INTO t (a) VALUES (1), (2)',
    'INSERT INTO t (a) SELECT 1',
    'INSERT INTO t VALUES (1)',
    'INSERT INTO t SET a = 1',
    'INSERT OR REPLACE INTO t (a) VALUES (1)',
    'INSERT INTO t (a) VALUES (1) ON CONFLICT DO NOTHING',
    'UPDATE IGNORE t SET a = 1',
    'UPDATE t SET (a, b) = (1, 2)',
    'UPDATE t SET a = 1 FROM u WHERE b',
    'UPDATE t, u SET a = 1',
    'UPDATE t SET a = 1 WHERE b LIMIT 1',
    'WITH u AS (SELECT 1) UPDATE t SET a = 1',
    'DELETE FROM t USING u WHERE b',
  ])('does not take %s for plain', (sql) => {
    expect(readWrite(sql, 'sqlite').plain).toBeUndefined();
  });

  it('has nothing for a query', () => {
    expect(readWrite('SELECT 1', 'sqlite')).toBeUndefined();
  });
});
