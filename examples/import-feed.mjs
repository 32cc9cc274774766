// importFeed() reads any kind of feed, from a file or a URL, and makes the tables itself.
import { baseDB, HTML5_STUB, qp } from 'rowloom';
import { importFeed } from 'rowloom/feed';

const db = baseDB(':memory:');

const { added } = await importFeed(db, process.argv[2] ?? new URL('feeds/loom.xml', import.meta.url));
console.error(`${added} items added`);

const headline = '<p><a class="title" row-attr-href="link">A headline</a></p>';
qp(HTML5_STUB, 'body').queryInto('SELECT title, link FROM item ORDER BY published DESC', [], headline).writeHTML();
