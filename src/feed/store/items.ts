import type { Connection } from '../../db/connection.js';
import type { FeedDocument } from '../document.js';
import type { ItemKey } from '../identity.js';
import type { Item } from '../model.js';
import type { Changes } from '../outcome.js';
import { findMatches } from './candidates.js';
import type { ItemRow, StoreDialect } from './dialect.js';
import { type HandMadeItem, HandMadeItems } from './hand-made.js';
import { textOf } from './item-text.js';
import { overrideOfEdited, Placement } from './order.js';
import { adoptOrphans } from './orphans.js';

/** What one query tells of a channel. For most channels it saves several other queries. */
interface History {
  lastRead: string | null;
  hasHandMade: boolean;
  hasPruned: boolean;
}

const NO_HISTORY: History = { lastRead: null, hasHandMade: false, hasPruned: false };

/** Adds a document's new items to a channel and rewrites those that changed. The caller holds the channel's lock. */
export async function storeItems(
  tx: Connection,
  dialect: StoreDialect,
  channel: { id: number; isNew: boolean },
  document: FeedDocument,
  now: string,
): Promise<Changes> {
  const { keys, rejected } = document;
  const changes: Changes = new Map();
  const { lastRead, hasHandMade, hasPruned } = channel.isNew ? NO_HISTORY : await historyOf(tx, channel.id);
  const hasAdopted = lastRead === null && (await adoptOrphans(tx, dialect, channel.id, document));
  const matches =
    channel.isNew && !hasAdopted ? [] : await findMatches(tx, dialect, { id: channel.id, hasPruned }, document);
  for (const index of rejected ?? []) matches[index] = 'unchanged';
  if (keys.every((_, index) => matches[index] === 'unchanged')) return changes;

  const handMade = new HandMadeItems(hasHandMade ? await handMadeIn(tx, channel.id) : []);
  // The items of older pages were missing from the last fetch without being new.
  const placement = new Placement(document.dates, now, document.pageCount > 1 ? null : lastRead);
  const writeChanges = async (): Promise<void> => {
    let index = -1;
    for (const batch of document.batches()) {
      const rows: ItemRow[] = [];
      const places: number[] = [];
      for (const item of batch) {
        const match = matches[++index];
        if (match === 'unchanged') continue;
        const id = match ? match.id : handMade.take(item);
        const override = match ? overrideOfEdited(match.sortDate, item.published, now) : placement.overrideOfNew(index);
        rows.push(toRow(item, keys[index] as ItemKey, id, override));
        places.push(index);
      }
      const ids = rows.length > 0 ? await dialect.writeItems(tx, channel.id, rows, now) : [];
      for (const [at, id] of ids.entries()) {
        changes.set(places[at] as number, { id, change: rows[at]?.item_id === null ? 'added' : 'updated' });
      }
    }
  };
  await dialect.writingItems(tx, writeChanges, keys.length - matches.filter(Boolean).length);
  return changes;
}

async function handMadeIn(tx: Connection, id: number): Promise<HandMadeItem[]> {
  const rows = await tx.allAsync(
    `SELECT item_id, CAST(guid AS text) AS guid, CAST(link AS text) AS link, CAST(title AS text) AS title
     FROM item WHERE channel_id = :id AND identity IS NULL ORDER BY item_id`,
    { id },
  );
  return rows as unknown as HandMadeItem[];
}

async function historyOf(tx: Connection, id: number): Promise<History> {
  const row = await tx.getAsync(
    `SELECT last_success, EXISTS (SELECT 1 FROM item WHERE channel_id = :id AND identity IS NULL) AS hand_made,
       EXISTS (SELECT 1 FROM item_pruned WHERE channel_id = :id) AS pruned
     FROM channel WHERE channel_id = :id`,
    { id },
  );
  return {
    lastRead: row?.last_success as string | null,
    hasHandMade: Boolean(row?.hand_made),
    hasPruned: Boolean(row?.pruned),
  };
}

function toRow(item: Item, key: ItemKey, id: number | null, override: string | null): ItemRow {
  const { body, excerpt } = textOf(item);
  return {
    item_id: id,
    guid: item.guid,
    title: item.title,
    link: item.link,
    author: item.author,
    image: item.image,
    published: item.published,
    updated: item.updated,
    sort_override: override,
    identity: key.identity,
    fingerprint: key.fingerprint,
    excerpt,
    description: item.description,
    content: item.content,
    categories: item.categories,
    enclosures: item.enclosures,
    images: item.images,
    body,
  };
}
