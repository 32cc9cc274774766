// A million rows of CSV, and a workbook of 200,000, into a new SQLite file. Each run is a fresh process, timed from outside.
import assert from 'node:assert/strict';
import { execFileSync, spawnSync } from 'node:child_process';
import { appendFileSync, mkdtempSync, rmSync, statSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { connect } from 'rowloom';
import { SCHEMA, TOTALS, writeSales, writeSalesWorkbook } from '../load/sales.mjs';
import { heading, inFreshProcess, median, printFigures, printGrowth, printTarget, SMOKE } from '../measure.mjs';

const ROWS = SMOKE ? 20_000 : 1_000_000;
const ROUNDS = SMOKE ? 1 : 3;
const folder = mkdtempSync(join(tmpdir(), 'rowloom-load-'));
const [source, workbook, database] = ['sales.csv', 'sales.xlsx', 'shop.db'].map((name) => join(folder, name));
const script = (name) => new URL(`../load/${name}.mjs`, import.meta.url);

const [OURS, PAPA, SHELL] = ['rowloom load', 'Papa Parse into a prepared insert', "the sqlite3 shell's .import"];
const contenders = {
  [OURS]: () => inFreshProcess(script('command'), 'load', source, '--db', database),
  [PAPA]: () => inFreshProcess(script('papa'), source, database),
};
if (spawnSync('sqlite3', ['-version']).status === 0) {
  contenders[SHELL] = () =>
    void execFileSync('sqlite3', [database, SCHEMA, `.import --csv --skip 1 '${source}' sales`]);
}

const EXCELJS = "exceljs's stream into a prepared insert";
const workbookContenders = {
  [OURS]: () => inFreshProcess(script('command'), 'load', workbook, '--db', database),
  [EXCELJS]: () => inFreshProcess(script('exceljs'), workbook, database),
};

/** Runs one contender, and checks what it stored. */
async function measure(contender, totals) {
  const start = performance.now();
  const { residentMB } = contender() ?? {};
  const ms = performance.now() - start;
  const db = connect(database);
  assert.deepEqual({ ...db.get(TOTALS) }, totals);
  await db.close();
  rmSync(database);
  return { ms, residentMB };
}

/** The median time of each contender, and our peak memory. */
async function race(field, totals) {
  const runs = Object.fromEntries(Object.keys(field).map((name) => [name, []]));
  for (let round = 0; round < ROUNDS; round++) {
    for (const name of Object.keys(runs)) runs[name].push(await measure(field[name], totals));
  }
  const times = Object.fromEntries(Object.entries(runs).map(([name, all]) => [name, median(all.map(({ ms }) => ms))]));
  return { times, residentMB: Math.max(...runs[OURS].map((run) => run.residentMB)) };
}

async function compare() {
  const totals = writeSales(source, ROWS);
  heading(`CSV into SQLite: ${ROWS.toLocaleString('en')} rows, ${(statSync(source).size / 1e6).toFixed(0)} MB`);
  const { times, residentMB } = await race(contenders, totals);
  // The worst case: the last row widens a column, so that the work so far is undone and the file is read again.
  appendFileSync(source, '0.5,,Oslo,0,,0\n');
  const late = await measure(contenders[OURS], { ...totals, rows: ROWS + 1 });
  printFigures({ ...times, [`${OURS}, with a misfit in the last row`]: late.ms });
  printTarget('speed against Papa Parse', times[PAPA] / times[OURS], { atLeast: 0.9 });
  if (times[SHELL]) printFigures({ 'speed against the shell': times[SHELL] / times[OURS] }, '×');
  printTarget('peak resident memory', residentMB, { atMost: 200, unit: ' MB' });
}

async function compareWorkbook() {
  const totals = await writeSalesWorkbook(workbook, ROWS / 5);
  const size = (statSync(workbook).size / 1e6).toFixed(1);
  heading(`A workbook into SQLite: ${totals.rows.toLocaleString('en')} rows, ${size} MB`);
  const { times, residentMB } = await race(workbookContenders, totals);
  printFigures(times);
  printTarget('speed against exceljs', times[EXCELJS] / times[OURS], { atLeast: 1 });
  printTarget('peak resident memory', residentMB, { atMost: 200, unit: ' MB' });
}

async function grow() {
  heading('rowloom load: ten times the rows');
  const small = await measure(contenders[OURS], writeSales(source, ROWS * 0.4));
  const large = await measure(contenders[OURS], writeSales(source, ROWS * 4));
  printGrowth(`${ROWS * 0.4} and ${ROWS * 4} rows`, [small.ms, large.ms], 12);
  printFigures({ 'peak resident memory, the smaller': small.residentMB }, 'MB');
  printTarget('peak resident memory, the larger', large.residentMB, { atMost: 200, unit: ' MB' });
}

try {
  await compare();
  await grow();
  await compareWorkbook();
} finally {
  rmSync(folder, { recursive: true, force: true });
}
