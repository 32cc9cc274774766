import { expect, it } from 'vitest';
import { runNode } from './support/command.js';
import { tempFolder } from './support/folders.js';

it('the import check names imports that point up or sideways, and only those', async () => {
  const cwd = tempFolder({
    'src/dom/a.ts': "import { b } from '../db/b.js';",
    'src/db/b.ts': "await import('../query/c.js');",
    'src/query/c.ts': "import '../dom/a.js'; import './d.js';",
  });
  const { status, stderr } = await runNode([`${process.cwd()}/scripts/check-imports.mjs`], { cwd });
  expect(stderr.trim().split('\n').sort()).toEqual([
    'src/db/b.ts: db may not import from query',
    'src/dom/a.ts: dom may not import from db',
  ]);
  expect(status).toBe(1);
});

async function faultsIn(files) {
  const { stderr } = await runNode([`${process.cwd()}/scripts/check-imports.mjs`], { cwd: tempFolder(files) });
  return stderr.trim().split('\n').sort();
}

it('the import check knows the subfolders', async () => {
  const files = {
    'src/db/sqlite/b.ts': "import '../sql/c.js';",
    'src/db/sql/c.ts': "import '../pool/d.js';",
    'src/db/oracle/e.ts': '',
  };
  expect(await faultsIn(files)).toEqual([
    'src/db/oracle/e.ts: db/oracle is no known subfolder',
    'src/db/sql/c.ts: db/sql may not import from db/pool',
  ]);
});

it('the import check finds a circle of types', async () => {
  const files = {
    'src/db/a.ts': "import type { B } from './b.js';",
    'src/db/b.ts': "import type { A } from './a.js';",
  };
  expect(await faultsIn(files)).toEqual(['circle: src/db/a.ts -> src/db/b.ts -> src/db/a.ts']);
});

it('the import check ranks nested folders', async () => {
  const files = { 'src/site/forms/controls/a.ts': "import '../post/b.js';", 'src/site/forms/more/c.ts': '' };
  expect(await faultsIn(files)).toEqual([
    'src/site/forms/controls/a.ts: site/forms/controls may not import from site/forms/post',
    'src/site/forms/more/c.ts: site/forms/more is no known subfolder',
  ]);
});

it('the import check finds a folder and a file beside it that import each other', async () => {
  const files = {
    'src/db/a.ts': "import './sql/b.js';",
    'src/db/sql/b.ts': '',
    'src/db/sql/c.ts': "import '../a.js';",
  };
  expect(await faultsIn(files)).toEqual(['circle: src/db/a.ts -> src/db/sql -> src/db/a.ts']);
});

it('the import check keeps drivers and the names of dialects in db', async () => {
  const files = {
    'src/db/a.ts': "import type Sqlite from 'better-sqlite3'; const name = 'mysql';",
    'src/load/b.ts': "import type Sqlite from 'better-sqlite3';",
    'src/load/c.ts': "if (db.dialect === 'mysql') stage();",
  };
  expect(await faultsIn(files)).toEqual([
    "src/load/b.ts: only db may import a database's driver",
    'src/load/c.ts: ask db.traits for an ability, and do not name a dialect',
  ]);
});
