// parseFeed beside feedsmith, both starting from bytes.
import assert from 'node:assert/strict';
import { isUtf8 } from 'node:buffer';
import { existsSync, readdirSync, readFileSync } from 'node:fs';
import { parseFeed as feedsmithParse } from 'feedsmith';
import { parseFeed } from 'rowloom/feed';
import { generateFeed } from '../feeds/generate.mjs';
import { heading, printFigures, printTarget, race, SMOKE } from '../measure.mjs';

const PUBLISHED_FEEDS = new URL('../../../shared/feeds/full/', import.meta.url);

// With its address, as in an import, so that the search for relative links is counted.
const withRowloom = (bytes) => parseFeed(bytes, { url: 'https://news.example.org/feed.xml' });
const withFeedsmith = (bytes) => feedsmithParse(bytes.toString());

function checkAgreement(bytes) {
  const { feed } = withFeedsmith(bytes);
  const theirs = (feed.items ?? feed.entries).map(({ title }) => (title.value ?? title).replace(/\s+/g, ' '));
  const ours = withRowloom(bytes).items.map(({ title }) => title.replace(/\s+/g, ' '));
  assert.ok(ours.length > 0);
  assert.deepEqual(ours, theirs);
}

async function compare(title, documents, atLeast, options) {
  documents.forEach(checkAgreement);
  const megabytes = documents.reduce((sum, bytes) => sum + bytes.length, 0) / 1e6;
  heading(`${title} (${megabytes.toFixed(2)} MB)`);
  const times = await race(
    { parseFeed: () => documents.map(withRowloom), feedsmith: () => documents.map(withFeedsmith) },
    options,
  );
  printFigures(times);
  printTarget('parseFeed against feedsmith', times.feedsmith / times.parseFeed, { atLeast });
}

const itemCount = SMOKE ? 50 : 10_000;
await compare(`Parsing a feed of ${itemCount} items`, [Buffer.from(generateFeed(itemCount))], 2.5, { rounds: 11 });

if (existsSync(PUBLISHED_FEEDS)) {
  const documents = readdirSync(PUBLISHED_FEEDS)
    .filter((name) => name.endsWith('.xml'))
    .map((name) => readFileSync(new URL(name, PUBLISHED_FEEDS)))
    .filter((bytes) => isUtf8(bytes));
  await compare(`Parsing ${documents.length} published UTF-8 feeds`, documents, 1.7, { calls: SMOKE ? 1 : 10 });
}
