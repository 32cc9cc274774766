// Reads from the store what matching needs, and no more: first the hashes, which settle every unchanged item, and
// only then the text of those stored items that have something in common with a changed one.
import { HeapGuard } from '../../base/heap.js';
import type { Connection } from '../../db/connection.js';
import type { Row } from '../../db/driver.js';
import { type FeedDocument, itemsOf } from '../document.js';
import type { ItemKey } from '../identity.js';
import type { StoreDialect } from './dialect.js';
import { textOf } from './item-text.js';
import { type Candidate, type Incoming, matchItems } from './matching.js';
import { storableJSON } from './postgres.js';
import { type TraitSource, type Traits, traitsOf, unpackTraits } from './traits.js';

const LOOKUP_SIZE = 5000;
const TEXTS_AT_ONCE = 200;
/** A feed can give one link or title to all that it ever posted. Only this many more than it lists are compared. */
const LOOK_BACK = 1000;
/** The CAST matters: with a bare parameter as its LIMIT, SQLite would compile the statement anew for each run. */
const LIMIT = 'LIMIT CAST(:most AS integer)';
/** Roughly the memory that it takes to look up or group one item, and to hold its traits. */
const BYTES_PER_KEY = 400;
const BYTES_PER_ITEM = 800;

/**
 * What an item of the document matches: a stored row to update, or `unchanged` for one that stays stored as it is, or
 * stays pruned. A new item has no match.
 */
export type Match = { id: number; sortDate: string } | 'unchanged';

interface StoredKey extends ItemKey {
  item_id: number | null;
}

const TRAIT_COLUMNS = ['guid', 'title', 'link', 'image', 'published', 'updated', 'description', 'content'];

/** The columns of `item` that `storedTraits` reads. SQLite lets any of them hold a number or a blob. */
export const TRAITS_SQL = `${TRAIT_COLUMNS.map((name) => `CAST(${name} AS text) AS ${name}`).join(', ')},
  (SELECT url FROM item_enclosure AS e WHERE e.item_id = item.item_id ORDER BY position LIMIT 1) AS enclosure`;

export function storedTraits(row: Row): Traits {
  const item = row as unknown as TraitSource;
  return traitsOf({ ...item, body: textOf(item).body });
}

/** The match of each of the document's items, in order. */
export async function findMatches(
  tx: Connection,
  dialect: StoreDialect,
  channel: { id: number; hasPruned: boolean },
  document: FeedDocument,
): Promise<(Match | undefined)[]> {
  const { keys } = document;
  const guard = new HeapGuard('The comparison of this feed with its stored items');
  guard.reserve(keys.length * BYTES_PER_KEY);
  const lookup = new Lookup(tx, dialect, channel.id, new Set(keys.map((key) => key.fingerprint)));
  const stored = await lookup.keys([...new Set(keys.map((key) => key.identity))], channel.hasPruned);
  const fingerprints = new Set(stored.map((key) => key.fingerprint));
  const matches = keys.map((key): Match | undefined => (fingerprints.has(key.fingerprint) ? 'unchanged' : undefined));
  if (!matches.includes(undefined)) return matches;

  const clues = cluesOf(document, matches);
  const shared = new Set([...repeatedIdentities(keys), ...repeatedIdentities(stored)]);
  const named = stored.filter(({ identity }) => clues.identities.has(identity) && !shared.has(identity));
  const candidates = [
    ...(await lookup.items(clues, named, guard)),
    ...(channel.hasPruned ? await lookup.pruned(clues) : []),
  ];
  // Usually the changed items are simply new. Stop here then, since working out their traits is the slowest step.
  if (candidates.length === 0) return matches;

  const changed = traitsOfChanged(document, matches, guard);
  guard.reserve((changed.size + candidates.length) * BYTES_PER_KEY);
  const pairs = matchItems([...changed.values()], candidates, {
    shared,
    itemCount: keys.length,
    hasSeveralNames: keys.some((key) => key.identity !== keys[0]?.identity),
    latest: await lookup.latest(),
    earliest: document.dates.filter((date) => date !== null).sort()[0] ?? null,
  });
  for (const [index, item] of changed) {
    const old = pairs.get(item);
    if (old) matches[index] = old.id === null ? 'unchanged' : { id: old.id, sortDate: lookup.sortDateOf(old.id) };
  }
  return matches;
}

/** The values by which a stored item is worth comparing. */
type Clues = Record<'identities' | 'dates' | 'texts', Set<string | null>>;

function cluesOf(document: FeedDocument, matches: readonly (Match | undefined)[]): Clues {
  const clues: Clues = { identities: new Set(), dates: new Set(), texts: new Set() };
  let count = 0;
  for (const [item, index] of itemsOf(document)) {
    if (matches[index]) continue;
    clues.identities.add((document.keys[index] as ItemKey).identity);
    clues.dates.add(item.published);
    // These texts are slices of the feed's source, so keeping many would keep all of a large feed in memory.
    if (++count > LOOKUP_SIZE) continue;
    clues.texts.add(item.title).add(textOf(item).excerpt).add(item.link);
  }
  return clues;
}

function traitsOfChanged(
  document: FeedDocument,
  matches: readonly (Match | undefined)[],
  guard: HeapGuard,
): Map<number, Incoming> {
  const changed = new Map<number, Incoming>();
  for (const [item, index] of itemsOf(document)) {
    if (matches[index]) continue;
    guard.reserve(BYTES_PER_ITEM);
    const { identity } = document.keys[index] as ItemKey;
    const source = { ...item, body: textOf(item).body, enclosure: item.enclosures[0]?.url ?? null };
    changed.set(index, { identity, ...traitsOf(source) });
  }
  return changed;
}

function repeatedIdentities(keys: readonly ItemKey[]): string[] {
  const seen = new Set<string>();
  return keys.map((key) => key.identity).filter((identity) => seen.size === seen.add(identity).size);
}

const listOf = (values: Iterable<string | null>): string => storableJSON([...values].filter((value) => value !== null));

/** Queries about one channel's items. */
class Lookup {
  readonly #tx: Connection;
  readonly #dialect: StoreDialect;
  readonly #id: number;
  /** The fingerprints of the document's items. */
  readonly #listed: ReadonlySet<string>;
  readonly #sortDates = new Map<number, string>();

  constructor(tx: Connection, dialect: StoreDialect, channelId: number, listed: ReadonlySet<string>) {
    this.#tx = tx;
    this.#dialect = dialect;
    this.#id = channelId;
    this.#listed = listed;
  }

  async keys(identities: string[], hasPruned: boolean): Promise<StoredKey[]> {
    const wanted = `channel_id = :id AND ${this.#among('identity', ':identities')}`;
    const pruned = hasPruned ? `UNION ALL SELECT NULL, identity, fingerprint FROM item_pruned WHERE ${wanted}` : '';
    const stored: StoredKey[] = [];
    for (let start = 0; start < identities.length; start += LOOKUP_SIZE) {
      const rows = await this.#tx.allAsync(
        `SELECT item_id, identity, fingerprint FROM item WHERE ${wanted} ${pruned}`,
        { id: this.#id, identities: JSON.stringify(identities.slice(start, start + LOOKUP_SIZE)) },
      );
      for (const row of rows) stored.push(row as unknown as StoredKey);
    }
    return stored;
  }

  /** The items that are `named`, and the latest of those that fit a clue. */
  async items(clues: Clues, named: readonly StoredKey[], guard: HeapGuard): Promise<Candidate[]> {
    // One list serves all the columns, since each further list costs SQLite a temporary index.
    const test = this.#dialect.anyAmong(['identity', 'title', 'excerpt', 'published', 'link'], ':clues');
    const fitsClue = clues.identities.size > LOOKUP_SIZE ? 'TRUE' : test;
    const alike = await this.#tx.allAsync(
      `SELECT item_id FROM item WHERE channel_id = :id AND identity IS NOT NULL AND (${fitsClue})
       ORDER BY sort_date DESC, item_id ${LIMIT}`,
      {
        clues: listOf([...clues.identities, ...clues.dates, ...clues.texts]),
        id: this.#id,
        most: this.#listed.size + LOOK_BACK,
      },
    );
    const ids = [...new Set([...alike, ...named].map((row) => row.item_id))].filter((id) => id !== null);
    const candidates: Candidate[] = [];
    for (let start = 0; start < ids.length; start += TEXTS_AT_ONCE) {
      const rows = await this.#tx.allAsync(
        `SELECT item_id, identity, fingerprint, sort_date, ${TRAITS_SQL} FROM item
         WHERE ${this.#dialect.among('item_id', ':ids', 'bigint')} ORDER BY item_id`,
        { ids: `[${ids.slice(start, start + TEXTS_AT_ONCE).join()}]` },
      );
      for (const row of rows) {
        guard.reserve(BYTES_PER_ITEM);
        this.#sortDates.set(Number(row.item_id), String(row.sort_date));
        candidates.push({ ...storedTraits(row), ...this.#standing(row), id: Number(row.item_id), lacksTraits: false });
      }
    }
    return candidates;
  }

  async pruned(clues: Clues): Promise<Candidate[]> {
    const select = 'SELECT identity, fingerprint, published, traits FROM item_pruned WHERE channel_id = :id';
    // A pruned item can be looked up only by its identity or date, so the latest ones are always compared as well.
    const rows = await this.#tx.allAsync(
      `${select} AND (${this.#among('identity', ':identities')} OR ${this.#among('published', ':dates')})
       UNION SELECT * FROM (${select} ORDER BY published DESC NULLS FIRST ${LIMIT}) AS latest`,
      {
        id: this.#id,
        identities: listOf(clues.identities),
        dates: listOf(clues.dates),
        most: this.#listed.size + LOOK_BACK,
      },
    );
    return rows.map((row) => ({
      ...unpackTraits(row.traits as string | null, row.published as string | null),
      ...this.#standing(row),
      id: null,
      lacksTraits: row.traits === null,
    }));
  }

  async latest(): Promise<string | null> {
    const row = await this.#tx.getAsync('SELECT max(sort_date) AS latest FROM item WHERE channel_id = ?', [this.#id]);
    return row?.latest as string | null;
  }

  sortDateOf(itemId: number): string {
    return this.#sortDates.get(itemId) as string;
  }

  #standing(row: Row): Pick<Candidate, 'identity' | 'isUnchanged'> {
    return { identity: String(row.identity), isUnchanged: this.#listed.has(String(row.fingerprint)) };
  }

  #among(column: string, parameter: string): string {
    return this.#dialect.among(column, parameter, 'text');
  }
}
