// Any document can fill a table: find the values, and bind them to an INSERT.
import { baseDB, HTML5_STUB, qp } from 'rowloom';

baseDB(':memory:');

const feed = qp.file(process.argv[2] ?? new URL('feeds/loom.xml', import.meta.url));
feed.exec(`
  CREATE TABLE channel (channel_id INTEGER PRIMARY KEY AUTOINCREMENT, title, link);
  CREATE TABLE item (channel_id INTEGER, guid, title, link, description);
`);

const channel = feed.find('channel');
feed.query('INSERT INTO channel (title, link) VALUES (:title, :link)', {
  title: channel.children('title').text(),
  link: channel.children('link').text(),
});
const channelId = feed.getLastInsertID();

for (const item of feed.find('item')) {
  const values = ['guid', 'title', 'link', 'description'].map((name) => item.children(name).text());
  feed.query('INSERT INTO item VALUES (?, ?, ?, ?, ?)', [channelId, ...values]);
}

qp(HTML5_STUB, 'body').query('SELECT title FROM item').withEachRow().appendColumn('title', '<p/>').writeHTML();
