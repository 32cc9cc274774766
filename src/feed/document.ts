import { codeOf, messageOf, RowloomError } from '../base/errors.js';
import type { Limits } from '../base/limits.js';
import { Spool } from '../base/spool.js';
import { hashOf, type ItemKey, keyOf } from './identity.js';
import type { Feed, Item } from './model.js';
import { scanFeed } from './read/parse.js';
import { baseOf, repeatsToken, tokensOf, withoutTokens } from './secrets.js';

const HELD_BATCH = { items: 1000, characters: 1_000_000 };
/** Small enough to die young. Garbage that reaches the old heap would lie there beside the whole input. */
const SPOOLED_BATCH = { items: 64, characters: 64_000 };
const SPOOL_ABOVE_BYTES = 16 * 1024 * 1024;
const REPEATS_TOKEN =
  'The feed repeats the token of its address in its items, where links may need it. A page that shows them shows the token.';

/** A feed read to its end before the database is touched, so that a bad one changes nothing and holds no lock. */
export interface FeedDocument extends Omit<Feed, 'items'> {
  /** Of what was read, not of the bytes, so a new timestamp in a comment changes nothing. */
  fingerprint: string;
  /** One for each item, in the order of `batches`. An exact repeat of an item is left out. */
  keys: ItemKey[];
  /** The `published` of each item, in the same order. */
  dates: (string | null)[];
  /** How many pages of the feed it holds. */
  pageCount: number;
  /** The places of the items that are not to be stored. They stay in the document, since they help to match the rest. */
  rejected?: ReadonlySet<number>;
  batches(): Iterable<Item[]>;
  close(): void;
}

export interface DocumentOptions {
  url?: string | undefined;
  contentType?: string | undefined;
  limits: Limits;
}

/** Parses a feed, which errors call `name`. The items of a large one wait on disk, a batch at a time. */
export function readDocument(bytes: Uint8Array, name: string, options: DocumentOptions): FeedDocument {
  const spool = bytes.length > SPOOL_ABOVE_BYTES ? new Spool<Item>() : undefined;
  const most = spool ? SPOOLED_BATCH : HELD_BATCH;
  const held: Item[][] = [];
  const keys = new Map<string, ItemKey>();
  const dates: (string | null)[] = [];
  const tokens = options.url === undefined ? [] : tokensOf(options.url);
  let hasToken = false;
  let batch: Item[] = [];
  let characters = 0;

  const endBatch = (): void => {
    if (spool) spool.add(batch);
    else held.push(batch);
    batch = [];
    characters = 0;
  };
  const addItem = (item: Item): void => {
    const key = keyOf(item);
    if (keys.has(key.fingerprint)) return;
    keys.set(key.fingerprint, key);
    dates.push(item.published);
    if (tokens.length > 0) hasToken ||= repeatsToken(item, tokens);
    characters += (item.description?.length ?? 0) + (item.content?.length ?? 0);
    if (batch.push(item) >= most.items || characters >= most.characters) endBatch();
  };

  try {
    const feed = scanFeed(bytes, { ...options, url: options.url && baseOf(options.url) }, addItem);
    if (batch.length > 0) endBatch();
    if (hasToken) feed.warnings.push(REPEATS_TOKEN);
    return summarise({ ...feed, channel: withoutTokens(feed.channel, tokens), dates }, keys, spool, held);
  } catch (error) {
    spool?.close();
    if (codeOf(error) === 'NOT_A_FEED' && tokens.length > 0) {
      // The message may quote the answer, and a refusal often repeats the token.
      throw new RowloomError(
        'NOT_A_FEED',
        `Cannot import ${name}: ${messageOf(error).replace(/ that starts ".*"/, '')}`,
      );
    }
    if (!(error instanceof RowloomError) || error.message.includes(name)) throw error;
    throw new RowloomError(error.code, `Cannot import ${name}: ${error.message}`, { cause: error });
  }
}

function summarise(
  feed: Omit<Feed, 'items'> & Pick<FeedDocument, 'dates'>,
  keys: Map<string, ItemKey>,
  spool: Spool<Item> | undefined,
  held: Item[][],
): FeedDocument {
  return {
    ...feed,
    fingerprint: hashOf(JSON.stringify([feed.format, feed.channel]) + [...keys.keys()].join('')),
    keys: [...keys.values()],
    pageCount: 1,
    batches: () => spool?.batches() ?? held,
    close: () => spool?.close(),
  };
}

/** Each item, with its place in `keys`. */
export function* itemsOf(document: FeedDocument): Iterable<[item: Item, index: number]> {
  let index = 0;
  for (const batch of document.batches()) for (const item of batch) yield [item, index++];
}

/** The pages of a feed as one document, which has the details of the first, and each item once. */
export function joinPages(pages: readonly FeedDocument[], warning?: string): FeedDocument {
  const first = pages[0] as FeedDocument;
  const warnings = [...new Set(pages.flatMap((page) => page.warnings)), ...(warning ? [warning] : [])];
  if (pages.length === 1) return { ...first, warnings };

  const seen = new Set<string>();
  const keys = pages.flatMap((page) => page.keys);
  const isFirst = keys.map(({ fingerprint }) => seen.size < seen.add(fingerprint).size);
  return {
    ...first,
    warnings,
    pageCount: pages.length,
    keys: keys.filter((_, index) => isFirst[index]),
    dates: pages.flatMap((page) => page.dates).filter((_, index) => isFirst[index]),
    *batches() {
      let index = 0;
      for (const page of pages) for (const batch of page.batches()) yield batch.filter(() => isFirst[index++]);
    },
    close() {
      for (const page of pages) page.close();
    },
  };
}
