// Streams one table through a template into a file. Run in a fresh process, so that its memory is its own.
import { createWriteStream } from 'node:fs';
import { pipeline } from 'node:stream/promises';
import { connect, template } from 'rowloom';
import { reportToParent } from '../measure.mjs';

const [dsn, path] = process.argv.slice(2);
const card = template(
  '<li><a class="title" row-attr-href="link"></a><time class="published"></time><p class="excerpt"></p></li>\n',
);
const db = connect(dsn);
await pipeline(
  card.stream(db, 'SELECT title, link, published, excerpt FROM story ORDER BY id'),
  createWriteStream(path),
);
await db.close();
reportToParent();
