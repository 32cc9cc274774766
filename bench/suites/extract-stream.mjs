// `rowloom extract --stream` on a 1 GB file, in a process of its own.
import assert from 'node:assert/strict';
import { appendFileSync, mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { heading, inFreshProcess, printFigures, printTarget, reportToParent, SMOKE } from '../measure.mjs';

const BYTES = SMOKE ? 1e6 : 1e9;
const TEXT = 'Warp &amp; weft, café and crème. '.repeat(12);
const COLUMNS = ['id:integer=::attr(id)', 'name=name', 'price:number=price', 'about=about', 'tags[]=tag'];

const record = (n) =>
  `<item id="${n}"><name>Item ${n}</name><price>${n % 100}.50</price><tag>a</tag><tag>b</tag><about>${TEXT}</about></item>\n`;

function writeSource(file) {
  let count = 0;
  appendFileSync(file, '<?xml version="1.0" encoding="UTF-8"?>\n<items>\n');
  for (let bytes = 0; bytes < BYTES; ) {
    const chunk = Buffer.from(Array.from({ length: 1000 }, () => record(count++)).join(''));
    appendFileSync(file, chunk);
    bytes += chunk.length;
  }
  appendFileSync(file, '</items>\n');
  return count;
}

async function measure(folder) {
  const { connect } = await import('rowloom');
  const [source, file] = [join(folder, 'items.xml'), join(folder, 'items.db')];
  const count = writeSource(source);
  const flags = ['--stream', '--each', 'item', '--table', 'item', '--key', 'id', '--db', file];
  const columns = COLUMNS.flatMap((column) => ['--column', column]);
  const { seconds, residentMB } = inFreshProcess(import.meta.url, 'extract', source, ...flags, ...columns);
  const db = connect(file);
  assert.deepEqual({ ...db.get('SELECT count(*) AS n, max(id) AS last FROM item') }, { n: count, last: count - 1 });
  await db.close();
  heading(`Stream ${BYTES / 1e6} MB of XML, ${count} records, into a SQLite table`);
  printFigures({ 'rowloom extract --stream': seconds }, 's');
  printTarget('peak resident memory', residentMB, { atMost: 200, unit: ' MB' });
}

if (process.argv[2] === 'extract') {
  await import('../../dist/cli/main.js');
  reportToParent();
} else {
  const folder = mkdtempSync(join(tmpdir(), 'rowloom-bench-'));
  await measure(folder).finally(() => rmSync(folder, { recursive: true, force: true }));
}
