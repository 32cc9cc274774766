// A 1 GB XML file into a table through `rowloom extract --stream`, and a tenth of it from the reader to the writer.
import assert from 'node:assert/strict';
import { mkdtempSync, rmSync, statSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { connect } from 'rowloom';
import { heading, inFreshProcess, printFigures, printTarget, SMOKE } from '../measure.mjs';
import { writeCatalogue } from '../streaming/catalogue.mjs';

const BYTES = SMOKE ? 1e6 : 1e9;
const COLUMNS = ['id:integer=::attr(id)', 'name=name', 'cents:integer=m|price', 'about=about', 'tags[]=tag'];
const folder = mkdtempSync(join(tmpdir(), 'rowloom-streaming-'));
const [source, database, copy] = ['catalogue.xml', 'shop.db', 'copy.xml'].map((name) => join(folder, name));
const script = (name) => new URL(`../streaming/${name}.mjs`, import.meta.url);

function print({ seconds, residentMB }, size) {
  printFigures({ time: seconds }, 's');
  printFigures({ speed: size / 1e6 / seconds }, 'MB/s');
  printFigures({ 'peak resident memory': residentMB }, 'MB');
}

async function intoTable(bytes) {
  const { size, totals } = writeCatalogue(source, bytes);
  heading(`rowloom extract --stream: ${(size / 1e6).toFixed(0)} MB, ${totals.rows.toLocaleString('en')} records`);
  const flags = ['--stream', '--each', 'product', '--table', 'product', '--db', database];
  const columns = COLUMNS.flatMap((column) => ['--column', column]);
  const result = inFreshProcess(script('extract'), 'extract', source, ...flags, ...columns);
  const db = connect(database);
  const stored = db.get('SELECT count(*) AS rows, sum(cents) AS cents, sum(length(about)) AS letters FROM product');
  await db.close();
  assert.deepEqual({ ...stored }, totals);
  rmSync(database);
  print(result, size);
  return result;
}

function throughWriter(bytes) {
  const { size, totals } = writeCatalogue(source, bytes);
  heading(`readEach into writeXMLStream: ${(size / 1e6).toFixed(0)} MB`);
  const result = inFreshProcess(script('copy'), source, copy);
  assert.equal(result.records, totals.rows);
  // Only the declaration and the last line break differ.
  assert.ok(Math.abs(statSync(copy).size - size) < 32);
  print(result, size);
}

try {
  const { residentMB } = await intoTable(BYTES);
  printTarget('peak resident memory', residentMB, { atMost: 200, unit: ' MB' });
  throughWriter(BYTES / 10);
} finally {
  rmSync(folder, { recursive: true, force: true });
}
