import Database from 'better-sqlite3';
import { describe, expect, it } from 'vitest';
import { available, freshDatabase } from '../../support/databases.js';
import { itemsIn, visited } from '../directives/reports.js';
import { run, sql } from '../sites.js';

const ROW = sql('row', 'SELECT code FROM part WHERE code = :code');
const PAGE = {
  '[code].html': `<html row-query="row">${sql('paths', 'SELECT code FROM part')}${ROW}<i class="code"></i>`,
};

async function parts(values: string, dialect: 'sqlite' | 'mysql' = 'sqlite', type = '') {
  const db = await freshDatabase(dialect);
  await run(db, `CREATE TABLE part (code ${type}); INSERT INTO part VALUES ${values}`);
  return db;
}

describe("a path's value", () => {
  it('follows its keys from text to numbers and back', async () => {
    const { status, db } = await visited(PAGE, { db: await parts("('7')") });
    for (const code of ["'7'", '7', "'7'"]) {
      await run(db, `UPDATE part SET code = ${code}`);
      expect([await status('/7.html'), await status('/8.html')], code).toEqual([200, 404]);
    }
  });

  it('follows what a borrowed connection writes itself', async () => {
    const db = new Database(':memory:').exec("CREATE TABLE part (code); INSERT INTO part VALUES ('bolt')");
    const { status } = await visited(PAGE, { db: db as never });
    expect(await status('/bolt.html')).toBe(200);
    db.exec('UPDATE part SET code = 7');
    expect(await status('/7.html')).toBe(200);
  });

  it('finds both words and numbers in one column', async () => {
    const { status } = await visited(PAGE, { db: await parts("('bolt'), (7)") });
    expect([await status('/bolt.html'), await status('/7.html')]).toEqual([200, 200]);
  });

  it.skipIf(!available('mysql'))('follows a column on MySQL that has become text', async () => {
    const { status, db } = await visited(PAGE, { db: await parts('(0)', 'mysql', 'integer') });
    expect([await status('/0.html'), await status('/bolt.html')]).toEqual([200, 404]);
    await run(db, "ALTER TABLE part MODIFY code text; INSERT INTO part VALUES ('bolt')");
    expect(await status('/bolt.html')).toBe(200);
  });
});

it("a filter's value follows its choices from numbers to text", async () => {
  const choices = `${sql('codes', 'SELECT code FROM part')}<a row-query="codes" row-param-code="code"/>`;
  const page = `${choices}${ROW}<i row-query="row" row-text="code"/>`;
  const { text, db } = await visited({ 'index.html': page }, { db: await parts('(7)') });
  expect(itemsIn(await text('/?code=7'))).toBe('7');
  await run(db, "UPDATE part SET code = '7'");
  expect(itemsIn(await text('/?code=7'))).toBe('7');
});
