import { join } from 'node:path';
import { gzipSync } from 'node:zlib';
import { describe, expect, it } from 'vitest';
import { listTables } from '../../../src/db/catalog.js';
import { COMMAND, rowloom, runNode } from '../../support/command.js';
import { connectForTest, dialects, freshDatabase } from '../../support/databases.js';
import { tempFolder } from '../../support/folders.js';

it('makes a table of each file, and prints its columns', async () => {
  const cwd = tempFolder({
    'Sales 2026.csv': 'Unit Price;day\r\n4,50;03/04/2026\r\n',
    'shop.jsonl.gz': gzipSync('{"id":1}\n{"id":2}\n'),
  });
  const { status, stdout, stderr } = await rowloom(['load', 'Sales 2026.csv', 'shop.jsonl.gz'], { cwd });
  expect(stdout.split('\n')).toEqual([
    'Created sales_2026 in rowloom.db: 1 row.',
    '  unit_price  number    from "Unit Price", decimal comma',
    '  day         text',
    'Created shop in rowloom.db: 2 rows.',
    '  id  integer',
    '',
  ]);
  expect(stderr).toMatch(
    /^rowloom: warning: Sales 2026.csv: The column "day" stays text.*--date-order.*\n.*--recreate/,
  );
  expect(status).toBe(0);
});

it('reads standard input, and passes its flags on', async () => {
  const cwd = tempFolder();
  const input = 'x\ty\nid\tzip\tday\tn\n-\t-\t-\t-\n1\t1234\t3/4/26\t?\n1\t5678\t3/4/26\t1,234\n';
  const flags = '--table t --key id,zip --header 2 --delimiter tab --skip-line 3 --type zip=text --null ?';
  const more = '--date-order dmy --first-year 1900 --decimal comma --json';
  const { stdout } = await rowloom(['load', '-', ...`${flags} ${more}`.split(' ')], { cwd, input });
  expect(JSON.parse(stdout)).toMatchObject([{ table: 't', created: true, rows: 2, warnings: [] }]);
  expect(connectForTest(join(cwd, 'rowloom.db')).all('SELECT * FROM t')).toEqual([
    { id: 1, zip: '1234', day: '1926-04-03', n: null },
    { id: 1, zip: '5678', day: '1926-04-03', n: 1.234 },
  ]);
});

describe.each(dialects)('on $dialect', ({ dialect, skip }) => {
  it.skipIf(skip)('leaves every table as it was when it is killed', async () => {
    const dsn = await freshDatabase(dialect);
    const db = connectForTest(dsn);
    await db.execAsync("CREATE TABLE old (a TEXT); INSERT INTO old VALUES ('kept')");
    const cwd = tempFolder({ 'old.csv': 'a\nnew', 'fresh.csv': `a\n${`${'x'.repeat(200)}\n`.repeat(1000)}` });
    const script = `
      const { loadTables } = await import(${JSON.stringify(new URL('../../../dist/load/load-table.js', import.meta.url))});
      const kill = ({ stage, file }) => stage === 'storing' && file === 'fresh.csv' && process.kill(process.pid, 'SIGKILL');
      await loadTables(process.argv[1], ['old.csv', 'fresh.csv'], { replace: true, onProgress: kill });`;
    expect(await runNode(['--input-type=module', '-e', script, dsn], { cwd })).toMatchObject({
      status: null,
      stderr: '',
    });
    expect((await listTables(db)).map(({ name }) => name)).toEqual(['old']);
    expect(await db.allAsync('SELECT a FROM old')).toEqual([{ a: 'kept' }]);
  });
});

it('loads a field of millions of quotes and lines in a small heap', async () => {
  const cwd = tempFolder({ 'a.csv': `a,b\n"${'""\r\n'.repeat(2_000_000)}",1\n` });
  expect(await runNode(['--max-old-space-size=48', COMMAND, 'load', 'a.csv'], { cwd })).toMatchObject({ status: 0 });
  expect(connectForTest(join(cwd, 'rowloom.db')).get('SELECT length(a) AS n FROM a')).toEqual({ n: 4_000_000 });
});

it.each(
  [
    ['load a.json', `[{"a":[${'1,'.repeat(2_000_000)}1]}]`],
    ['convert a.json --to csv', `[${'[1],'.repeat(1_000_000)}1]`],
    ['convert a.csv --to json', `a,b\n${'1,2\n'.repeat(1_000_000)}`],
    ['extract a.xml --stream --each a --column v=v', `<r><a>${'<v>1</v>'.repeat(400_000)}</a></r>`],
  ].map(([command, text]) => ({ words: (command as string).split(' '), text: text as string })),
)('refuses what would fill the heap: $words', async ({ words, text }) => {
  const cwd = tempFolder({ [words[1] as string]: text });
  const { status, stderr } = await runNode(['--max-old-space-size=48', COMMAND, ...words], { cwd });
  expect([status, stderr]).toEqual([1, expect.stringMatching(/^rowloom: .*does not fit in memory/)]);
});
