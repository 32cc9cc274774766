// exceljs's streaming reader at its best: events, which are faster than its iterators, into one prepared insert, in one
// transaction. It skips the styles, since it is told the types and which column holds dates.
import Database from 'better-sqlite3';
import WorkbookReader from 'exceljs/lib/stream/xlsx/workbook-reader.js';
import { reportToParent } from '../measure.mjs';
import { SCHEMA } from './sales.mjs';

const [source, database] = process.argv.slice(2);
const db = new Database(database);
db.exec(`BEGIN; ${SCHEMA}`);
const insert = db.prepare('INSERT INTO sales VALUES (?, ?, ?, ?, ?, ?)');
const dayOf = (serial) => new Date((serial - 25_569) * 86_400_000).toISOString().slice(0, 10);

function store({ number, values: [, id, name, city, price, day, quantity] }) {
  if (number > 1) insert.run(id, name, city, price, dayOf(day), quantity);
}

const options = {
  worksheets: 'emit',
  sharedStrings: 'cache',
  styles: 'ignore',
  hyperlinks: 'ignore',
  entries: 'ignore',
};
const reader = new WorkbookReader(source, options);
await new Promise((resolve, reject) => {
  reader.on('worksheet', (sheet) => sheet.on('row', store));
  reader.on('end', resolve).on('error', reject).read();
});
db.exec('COMMIT');
db.close();
reportToParent();
