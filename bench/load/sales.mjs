// An invented export of six columns, with some quoted fields and some text that is not ASCII.
import { closeSync, openSync, writeFileSync } from 'node:fs';

const CITIES = ['Oslo', 'Bergen', 'Tromsø', 'Lisbon', '"Portland, OR"', 'Zürich', 'Leeds', 'Porto'];
const DAYS = Array.from({ length: 1000 }, (_, day) => new Date(Date.UTC(2024, 0, day + 1)).toISOString().slice(0, 10));

export const SCHEMA = 'CREATE TABLE sales (id INTEGER, name TEXT, city TEXT, price REAL, day DATE, quantity INTEGER)';
export const TOTALS = `SELECT count(*) AS rows, sum(CAST(round(price * 100) AS INTEGER)) AS cents, sum(quantity) AS quantity,
  sum(city = 'Portland, OR') AS quoted FROM sales`;

/** One row's values, which it adds to `totals`. */
function sale(id, totals) {
  const [cents, quantity, city] = [(id * 7919) % 100_000, (id % 12) + 1, CITIES[id % CITIES.length]];
  totals.cents += cents;
  totals.quantity += quantity;
  totals.quoted += Number(city.startsWith('"'));
  return { name: `Hand-woven item ${id}`, city, price: cents / 100, day: DAYS[id % DAYS.length], quantity };
}

/** Writes the file, and gives what `TOTALS` must find. */
export function writeSales(path, rows) {
  const totals = { rows, cents: 0, quantity: 0, quoted: 0 };
  const file = openSync(path, 'w');
  let text = 'id,name,city,price,day,quantity\n';
  for (let id = 1; id <= rows; id++) {
    const { name, city, price, day, quantity } = sale(id, totals);
    text += `${id},${name},${city},${price.toFixed(2)},${day},${quantity}\n`;
    if (text.length < 1e6 && id < rows) continue;
    writeFileSync(file, text);
    text = '';
  }
  closeSync(file);
  return totals;
}

/** The same rows as a workbook, with shared strings and styled dates as Excel saves them. */
export async function writeSalesWorkbook(filename, rows) {
  const { default: ExcelJS } = await import('exceljs');
  const totals = { rows, cents: 0, quantity: 0, quoted: 0 };
  const book = new ExcelJS.stream.xlsx.WorkbookWriter({ filename, useSharedStrings: true, useStyles: true });
  const sheet = book.addWorksheet('Sales');
  sheet.addRow(['id', 'name', 'city', 'price', 'day', 'quantity']).commit();
  for (let id = 1; id <= rows; id++) {
    const { name, city, price, day, quantity } = sale(id, totals);
    sheet.addRow([id, name, city.replaceAll('"', ''), price, new Date(day), quantity]).commit();
  }
  await book.commit();
  return totals;
}
