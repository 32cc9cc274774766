import { closeSync, openSync, writeSync } from 'node:fs';

const WORDS = 'oak linen copper café slate wool amber fennel tide 北 quartz ember'.split(' ');
const words = (seed, count) =>
  Array.from({ length: count }, (_, n) => WORDS[(seed * 7 + n * 5) % WORDS.length]).join(' ');

/** Writes a catalogue of about `bytes` bytes, and returns what a table of its products must add up to. */
export function writeCatalogue(path, bytes) {
  const file = openSync(path, 'w');
  const totals = { rows: 0, cents: 0, letters: 0 };
  let size = writeSync(file, '<?xml version="1.0"?>\n<catalogue xmlns="urn:shop" xmlns:m="urn:money">\n');
  while (size < bytes) {
    let batch = '';
    for (let count = 0; count < 200; count++) {
      const id = ++totals.rows;
      const cents = (id * 37) % 10_000;
      const about = words(id, 40 + (id % 40));
      totals.cents += cents;
      totals.letters += about.length;
      batch += `  <product id="${id}">
    <name>${words(id, 3)} &amp; more</name>
    <m:price currency="EUR">${cents}</m:price>
    <about><![CDATA[${about}]]></about>
    <tags><tag>${words(id, 1)}</tag><tag>${words(id + 1, 1)}</tag></tags>
  </product>\n`;
    }
    size += writeSync(file, batch);
  }
  size += writeSync(file, '</catalogue>\n');
  closeSync(file);
  return { size, totals };
}
