// A million rows from each database, through one template, into a file.
import { createHash } from 'node:crypto';
import { createReadStream, mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { connect } from 'rowloom';
import { INSTALL_ADVICE, isInstalled, startServer } from '../../scripts/servers.mjs';
import { heading, inFreshProcess, printFigures, printTarget, SMOKE } from '../measure.mjs';

const ROWS = SMOKE ? 2500 : 1_000_000;
const EXCERPT = 'Cafés & <markets> reopened along the river on Monday, and the ferries ran until well after dark.';

const DATABASES = {
  sqlite: {
    label: 'SQLite',
    time: 'text',
    numbers: `(WITH RECURSIVE up (n) AS (SELECT 1 UNION ALL SELECT n + 1 FROM up WHERE n < ${ROWS}) SELECT n FROM up)`,
  },
  postgres: { label: 'PostgreSQL', time: 'timestamptz', numbers: `generate_series(1, ${ROWS}) AS n` },
  mysql: { label: 'MariaDB', time: 'datetime', numbers: `(SELECT seq AS n FROM seq_1_to_${ROWS}) AS numbers` },
};

async function fill(dsn, { time, numbers }) {
  const db = connect(dsn);
  await db.execAsync(
    `CREATE TABLE story (id integer PRIMARY KEY, title text, link text, published ${time}, excerpt text)`,
  );
  await db.runAsync(
    `INSERT INTO story SELECT n, concat('Story ', n), concat('https://example.com/stories/', n), :published, :excerpt
     FROM ${numbers}`,
    { published: new Date('2026-01-02T03:04:05Z'), excerpt: EXCERPT },
  );
  await db.close();
}

async function inspectOutput(path) {
  const hash = createHash('sha256');
  let lines = 0;
  for await (const chunk of createReadStream(path)) {
    hash.update(chunk);
    for (let at = chunk.indexOf('\n'); at >= 0; at = chunk.indexOf('\n', at + 1)) lines++;
  }
  return { lines, digest: hash.digest('hex') };
}

heading(`Streaming ${ROWS.toLocaleString('en')} rows through a template into a file`);
const folder = mkdtempSync(join(tmpdir(), 'rowloom-bench-'));
const output = join(folder, 'stories.html');
let expected;
try {
  for (const [dialect, database] of Object.entries(DATABASES)) {
    if (dialect !== 'sqlite' && !isInstalled(dialect)) {
      console.log(`  ${database.label} is not installed, so it was not measured. ${INSTALL_ADVICE}`);
      continue;
    }
    const server = dialect === 'sqlite' ? undefined : await startServer(dialect);
    try {
      const dsn = server?.dsn ?? join(folder, 'stories.db');
      await fill(dsn, database);
      const { seconds, residentMB } = inFreshProcess(new URL('../databases/stream.mjs', import.meta.url), dsn, output);
      const { lines, digest } = await inspectOutput(output);
      expected ??= digest;
      if (lines !== ROWS) throw new Error(`${database.label} gave ${lines} rows, not ${ROWS}.`);
      if (digest !== expected) throw new Error(`${database.label} gave other bytes than SQLite.`);
      printFigures({ [database.label]: seconds }, 's');
      printTarget(`${database.label}, resident memory`, residentMB, { atMost: 150, unit: ' MB' });
    } finally {
      await server?.remove();
    }
  }
} finally {
  rmSync(folder, { recursive: true, force: true });
}
