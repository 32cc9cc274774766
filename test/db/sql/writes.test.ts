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
    ['UPDATE t SET a = 1, b = 2 -- why\nWHERE id = 3', ['UPDATE t SET', ' -- why\nWHERE id = 3']],
    ['INSERT INTO t (a) VALUES (1) RETURNING id', ['INSERT INTO t ', ' RETURNING id']],
    ['INSERT INTO t (a) VALUES (1), (2)', undefined],
    ['INSERT INTO t (a) SELECT 1', undefined],
    ['UPDATE t SET (a, b) = (1, 2)', undefined],
    ['INSERT INTO t (a) VALUES (1) ON CONFLICT DO UPDATE SET a = 2', undefined],
  ])('frames %s only if its assignments can be left out', (sql, expected) => {
    const { frame } = readWrite(sql, 'sqlite');
    expect(frame && [frame.before, frame.after]).toEqual(expected);
  });

  it('has nothing for a query', () => {
    expect(readWrite('SELECT 1', 'sqlite')).toBeUndefined();
  });
});
