import { describe, expect, it } from 'vitest';
import { RepeatableSql } from '../../../src/db/sqlite/repeatable.js';
import { writable } from '../../site/serve/serving.js';
import { connectForTest } from '../../support/databases.js';

const SCHEMA = `
  CREATE TABLE t (a, day, size AS (abs(a)), made DEFAULT CURRENT_TIMESTAMP);
  CREATE VIEW lucky AS SELECT rowid AS id, random() AS a FROM t;
  CREATE VIEW deeper AS SELECT a FROM lucky;
  CREATE VIEW recent AS SELECT a FROM t WHERE day > date('now', '-1 day');
  CREATE VIEW plain AS SELECT upper(a) AS a FROM t;
  CREATE VIRTUAL TABLE words USING fts5(a);
  CREATE VIRTUAL TABLE of_table USING fts5(a, content='t');
  CREATE VIRTUAL TABLE of_view USING fts5(a, content = "lucky", content_rowid=id);
  CREATE VIRTUAL TABLE boxes USING rtree(id, x0, x1)`;

function judge() {
  const { db, writer } = writable(SCHEMA);
  return { writer, sql: new RepeatableSql(connectForTest(db, { readOnly: true })) };
}

describe('repeatable SQL', () => {
  it('is what reads only the database and its parameters', () => {
    const { sql } = judge();
    const refused = [
      "SELECT *, 'random()' FROM t WHERE a LIKE :a OR :a IS NULL -- date('now')",
      'SELECT * FROM plain',
      "SELECT count(*), max(a), group_concat(a), printf('%d', round(sqrt(a))), rank() OVER (ORDER BY a) FROM t",
      "SELECT snippet(words, 0, '', '', '', 5), bm25(words) FROM words WHERE words MATCH :q",
      'SELECT * FROM of_table, boxes',
      "SELECT value ->> 'a', json_group_array(key) FROM json_each(:list)",
      'WITH RECURSIVE c(x) AS (VALUES (1) UNION SELECT x + 1 FROM c WHERE x < 3) SELECT x FROM c;',
    ].filter((statement) => sql.verdict([statement], 1) !== 'repeatable');
    expect(refused).toEqual([]);
  });

  it('is not what could read a clock, chance or the state of its connection', () => {
    const { sql } = judge();
    const accepted = [
      ...['random()', 'randomblob(4)', 'CURRENT_DATE', 'current_time', 'current_timestamp', 'total_changes()'],
      ...['date()', 'time(day)', 'datetime(:at)', "strftime('%Y', day)", 'julianday(day)', 'unixepoch()'],
      ...['timediff(day, day)', '(SELECT a FROM deeper)', '(SELECT count(*) FROM recent)', '(SELECT a FROM of_view)'],
      ...['(SELECT data_version FROM pragma_data_version)', '(SELECT name FROM dbstat)', 'no_such_function()'],
    ].filter((value) => sql.verdict(['SELECT 1', `SELECT ${value} FROM t`], 1) === 'repeatable');
    expect(accepted).toEqual([]);
    expect(sql.verdict(['PRAGMA data_version'], 1)).toBe('unrepeatable');
    expect(sql.verdict(['SELECT a FROM recent'], 1)).toBe('dated');
    expect(sql.verdict(['SELECT date(CURRENT_DATE)'], 1)).toBe('unrepeatable');
  });

  it('is judged again when a view is redefined', () => {
    const { sql, writer } = judge();
    const statements = ['SELECT a FROM plain'];
    expect(sql.verdict(statements, 1)).toBe('repeatable');
    writer.exec('DROP VIEW plain; CREATE VIEW plain AS SELECT random() AS a');
    expect(sql.verdict(statements, 2)).toBe('unrepeatable');
    writer.exec('DROP VIEW plain; CREATE VIEW plain AS SELECT 1 AS a');
    expect(sql.verdict(statements, 3)).toBe('repeatable');
  });
});
