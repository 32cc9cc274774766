// Serves any number of 20-item feeds from a process of its own. `/advance` replaces 5 items of each.
import { createServer } from 'node:http';
import { generateFeed } from './generate.mjs';

const [head, ...items] = generateFeed(200).split('<item>');
let edition = 0;
let body;

function advance() {
  const shown = items.slice(edition * 5, edition * 5 + 20);
  body = Buffer.from(`${[head, ...shown].join('<item>')}</channel></rss>`);
  edition++;
}

advance();
const server = createServer((request, response) => {
  if (request.url === '/advance') advance();
  const etag = `"${edition}"`;
  if (request.headers['if-none-match'] === etag) response.writeHead(304).end();
  else response.writeHead(200, { etag, 'content-type': 'application/rss+xml' }).end(body);
});
server.listen(0, '127.0.0.1', () => process.send(server.address().port));
process.on('disconnect', () => process.exit());
