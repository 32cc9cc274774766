import { existsSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, it } from 'vitest';
import { checkSite, migrateSite } from '../../../src/site/exports.js';
import { COMMAND, startServing } from '../../support/command.js';
import { tempFolder } from '../../support/folders.js';
import { served, sql } from '../sites.js';

function site() {
  const folder = tempFolder({
    'index.html': `${sql('notes', 'SELECT body FROM note')}<p row-query="notes" row-text="body"></p>`,
    '_migrations/1.sql': "CREATE TABLE note (body); INSERT INTO note VALUES ('one')",
  });
  const add = (name, text) => writeFileSync(join(folder, '_migrations', name), text);
  return { folder, add, db: join(tempFolder(), 'new.db') };
}

describe('migrations that are waiting', () => {
  it('are named by check, which creates no database, and one that has changed is an error', async () => {
    const { folder, add, db } = site();
    await expect(checkSite(folder, { db })).rejects.toThrow(/no database at.*\n.*A migration is waiting: 1\.sql/);
    expect(existsSync(db)).toBe(false);
    await migrateSite(folder, { db });
    expect(await checkSite(folder, { db })).toMatchObject({ errors: [], warnings: [] });
    add('2.sql', 'DELETE FROM note');
    expect((await checkSite(folder, { db })).warnings).toMatchObject([
      { message: expect.stringMatching(/waiting: 2\.sql/) },
    ]);
    add('1.sql', 'CREATE TABLE other (a)');
    expect((await checkSite(folder, { db })).errors).toMatchObject([
      { message: expect.stringMatching(/1\.sql.*changed/) },
    ]);
  });

  it('are read by check under the same maxBytes as by migrate', async () => {
    const { folder, add, db } = site();
    await migrateSite(folder, { db });
    add('2.sql', `INSERT INTO note VALUES ('${'x'.repeat(2000)}')`);
    const options = { db, limits: { maxBytes: 1000 } };
    await expect(migrateSite(folder, options)).rejects.toThrow(/2\.sql.*maxBytes/s);
    expect((await checkSite(folder, options)).errors).toMatchObject([
      { code: 'LIMIT', message: expect.stringMatching(/2\.sql.*maxBytes/s) },
    ]);
  });

  it('are run by a server only if it is told to', async () => {
    const { folder, add, db } = site();
    const migrated = await served(folder, { db, migrate: true, inProcess: true });
    add('2.sql', "UPDATE note SET body = 'two'");
    const told = await served(folder, { db, inProcess: true });
    expect([migrated.errors, told.errors]).toEqual([[], [expect.stringMatching(/A migration is waiting: 2\.sql/)]]);
    expect([(await told.get('/')).text, (await told.get('/_migrations/2.sql')).status]).toEqual(['<p>one</p>', 404]);

    const { printed } = await startServing([
      COMMAND,
      'serve',
      folder,
      '--db',
      db,
      '--port',
      '0',
      '--in-process',
      '--migrate',
    ]);
    expect([printed(), (await told.get('/')).text]).toEqual([
      expect.stringMatching(/^Applied 2\.sql\nServing/),
      '<p>two</p>',
    ]);
  });
});
