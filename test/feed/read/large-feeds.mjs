// Parses feeds that ask for far more memory than their size, and prints how each ended. Run it in a small heap.
import { parseFeed } from '../../../dist/feed/exports.js';

const size = Number(process.argv[2]);
/** Built outside the heap, as a file's bytes are. */
const filled = (head, unit, tail) =>
  Buffer.concat([Buffer.from(head), Buffer.alloc(size - (size % unit.length), unit), Buffer.from(tail)]);
const inItem = (head, unit, tail) => filled(`<rss><channel><item>${head}`, unit, `${tail}</item></channel></rss>`);
const inJSON = (head, unit, tail) =>
  filled(`{"version":"https://jsonfeed.org/version/1","items":[${head}`, unit, `${tail}]}`);

const FEEDS = {
  items: () => filled('<rss><channel>', '<item/>', '</channel></rss>'),
  enclosures: () => inItem('', '<enclosure url="a"/>', ''),
  attributes: () => inItem('<link', ' ab="cd"', '/>'),
  text: () => inItem('<description>', 'tide', '</description>'),
  references: () => inItem('<description>', 'a&lt;', '</description>'),
  tags: () => inItem('<description>', '<br/>', '</description>'),
  links: () => inItem('<description><![CDATA[', '<a href=a>', ']]></description>'),
  lines: () => inItem('<atom:content>', 'a\n', '</atom:content>'),
  controls: () => inItem('<title>', 'a\x01\r', '</title>'),
  'JSON values': () => inJSON('{"tags":[', '{},', '1]}'),
  'JSON text': () => inJSON('{"content_text":"', '<\\n', '"}'),
};

const outcomes = {};
for (const [name, make] of Object.entries(FEEDS)) {
  try {
    parseFeed(make(), { url: `https://quay.example/${'a'.repeat(1500)}/` });
    outcomes[name] = 'read';
  } catch (error) {
    outcomes[name] = error.code ?? error.message;
  }
}
console.log(JSON.stringify(outcomes));
