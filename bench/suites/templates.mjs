import assert from 'node:assert';
import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { parse, serialize } from 'parse5';
import { connect, HTML5_STUB, qp, template } from 'rowloom';
import { heading, inFreshProcess, printFigures, printTarget, race, SMOKE } from '../measure.mjs';
import { cheerioPage, sanitizeEachTime, sanitizeWithCache, stringTemplates } from '../templates/peers.mjs';
import { createRows, SQL, TEMPLATE } from '../templates/rows.mjs';

const MANY = SMOKE ? 100 : 10_000;
const [head, tail] = HTML5_STUB.split(/(?=<\/body>)/);
const READING = 'only reading the rows';

const chain =
  (db, markup = TEMPLATE) =>
  () =>
    qp(HTML5_STUB, 'body', { db }).queryInto(SQL, [], markup).toBuffer();
const fasterOfEtaAndPug = (times) =>
  Math.min(
    ...Object.keys(times)
      .filter((name) => /^(Eta|Pug)/.test(name))
      .map((name) => times[name]),
  );

/** Checks that all give the same document, then times them. */
async function compare(title, db, contenders, options) {
  const [ours, ...theirs] = Object.values(contenders).map((render) => serialize(parse(String(render()))));
  for (const document of theirs) assert(document === ours, `${title}: the documents differ`);
  const statement = db.prepare(SQL).raw();
  const times = await race({ ...contenders, [READING]: () => statement.all() }, options);
  heading(title);
  printFigures(times);
  return times;
}

async function wholePages() {
  const db = createRows(MANY);
  const title = `${MANY} rows into a page, one in ten with &, < and non-ASCII text`;
  const times = await compare(
    title,
    db,
    { Rowloom: chain(db), ...stringTemplates(db, { head, tail }) },
    { rounds: 41 },
  );
  printTarget('against the faster of Eta and Pug', fasterOfEtaAndPug(times) / times.Rowloom, { atLeast: 2 });
  printFigures({ 'Rowloom over only reading (aim: 1.3)': times.Rowloom / times[READING] }, '×');
  // Apart, and five calls a turn, since collecting cheerio's garbage is charged to whichever call comes next.
  const pair = { Rowloom: chain(db), cheerio: cheerioPage(db, HTML5_STUB) };
  const trees = await compare('The same, against cheerio', db, pair, { rounds: 11, calls: 5 });
  printTarget('against cheerio', trees.cheerio / trees.Rowloom, { atLeast: 15 });

  for (const kind of ['ascii', 'cjk']) {
    const other = createRows(MANY, kind);
    const contenders = { Rowloom: chain(other), ...stringTemplates(other, { head, tail }) };
    const times = await compare(`${MANY} rows, all ${kind.toUpperCase()}`, other, contenders);
    printFigures({ 'against the faster of Eta and Pug': fasterOfEtaAndPug(times) / times.Rowloom }, '×');
  }
}

async function markupRows() {
  const db = createRows(MANY, 'html');
  const markup = TEMPLATE.replace('class="summary"', 'class="summary" row-html="summary"');
  const peers = (clean) => stringTemplates(db, { head, tail, clean });
  await compare(`${MANY} rows with row-html, seen before; peers cache sanitize-html too`, db, {
    Rowloom: chain(db, markup),
    ...peers(sanitizeWithCache()),
  });

  const renewed = (render) => () => {
    db.exec("UPDATE item SET summary = summary || '.'");
    return render();
  };
  heading(`${MANY} rows with row-html, never seen before (each time includes changing the rows)`);
  const eta = peers(sanitizeEachTime)['Eta, rows as arrays'];
  printFigures(
    await race(
      { Rowloom: renewed(chain(db, markup)), 'Eta with sanitize-html': renewed(eta) },
      { rounds: 5, warmup: 1 },
    ),
  );
}

async function smallPages() {
  const db = createRows(50);
  const [card, connection] = [template(TEMPLATE), connect(db)];
  const contenders = { Rowloom: () => card.renderQuery(connection, SQL), ...stringTemplates(db) };
  const times = await compare('50 rows, renderQuery', db, contenders, { rounds: 41, calls: SMOKE ? 1 : 200 });
  printTarget('against the faster of Eta and Pug', fasterOfEtaAndPug(times) / times.Rowloom, { atLeast: 1.2 });
}

function streaming() {
  const folder = mkdtempSync(join(tmpdir(), 'rowloom-bench-'));
  try {
    const database = join(folder, 'rows.db');
    createRows(MANY * 100, 'mixed', database).close();
    const script = new URL('../templates/stream.mjs', import.meta.url);
    const [tenth, all] = [MANY * 10, MANY * 100].map((count) =>
      inFreshProcess(script, database, count, join(folder, 'out.html')),
    );
    heading(`${MANY * 100} rows streamed to a file (${Math.round(all.bytes / 1e6)} MB)`);
    printFigures({ time: all.seconds }, 's');
    printFigures({ 'peak resident for a tenth of the rows': tenth.residentMB }, 'MB');
    printTarget('peak resident', all.residentMB, { atMost: 150, unit: ' MB' });
  } finally {
    rmSync(folder, { recursive: true });
  }
}

async function scaling() {
  const columnMethod = (name) => (at) => at.query(SQL).withEachRow()[name]('title', '<p/>');
  const methods = {
    queryInto: (at) => at.queryInto(SQL, [], TEMPLATE),
    tplAll: (at, db) => at.tplAll(TEMPLATE, db.prepare(SQL).all()),
    ...Object.fromEntries(
      ['appendColumn', 'prependColumn', 'columnBefore', 'columnAfter'].map((name) => [name, columnMethod(name)]),
    ),
    'withEachRow(callback) with prependColumn': (at) =>
      at.query(SQL).withEachRow((selection) => selection.prependColumn('title', '<p/>')),
  };
  const sizes = [MANY / 2, MANY * 5];
  const [small, large] = sizes.map((count) => createRows(count));
  heading(`Ten times the rows (${sizes.join(' to ')}), with nodes built`);
  for (const [name, method] of Object.entries(methods)) {
    const build = (db, count) => {
      const at = method(qp('<div></div>', 'div', { db }), db);
      assert(at.get(0).childNodes.length + at.get(0).parentNode.childNodes.length === count + 1);
      return at;
    };
    // Ten small documents, all kept, against one large: the collector then has as much to do for each.
    const times = await race(
      { small: () => Array.from({ length: 10 }, () => build(small, sizes[0])), large: () => build(large, sizes[1]) },
      { rounds: 11, warmup: 1 },
    );
    printTarget(name, times.large / (times.small / 10), { atMost: 13 });
  }
}

await wholePages();
await smallPages();
await markupRows();
streaming();
await scaling();
