import { RowloomError } from '../../base/errors.js';
import { redactURL } from '../../base/fetch.js';
import type { Connection } from '../../db/connection.js';
import type { Address } from '../address.js';
import type { FeedDocument } from '../document.js';
import { hashOf } from '../identity.js';
import type { ImportResult, Saved } from '../outcome.js';
import { timeText } from '../schedule.js';
import {
  addChannel,
  type Check,
  checkWithoutFetch,
  detailsOf,
  findSubscription,
  lockChannel,
  type Subscription,
  saveAddress,
  saveCheck,
  saveDetails,
} from './channels.js';
import type { StoreDialect } from './dialect.js';
import type { Work } from './group-commit.js';
import { storeItems } from './items.js';
import { dropNameIfTitle } from './labels.js';
import type { Store } from './store.js';
import { mergeIntoTwin } from './subscriptions.js';

/** Where a feed with an address came from. */
export interface WebOrigin extends Check {
  /** The channel that was fetched, if it was stored by then. */
  known: Subscription | undefined;
  /** Where to fetch it from now on. */
  address: Address;
  publicOnly: boolean;
  /** The file that it was read from, if the user gave that an address. */
  file?: string | null | undefined;
}

interface Target {
  id: number;
  isNew: boolean;
  warnings: string[];
}

/** Several long feeds in one transaction would keep other writers waiting. */
const MOST_ITEMS_IN_GROUP = 100;
const TITLE = "coalesce(title, '') = :title";

/** Stores a file, bytes or a stream in one transaction. */
export function saveLocalFeed(store: Store, document: FeedDocument, file: string | null): Promise<Saved> {
  return store.write(async (tx) => {
    await tx.lock('channels without a url');
    const found = await findLocalChannel(tx, store.dialect, document, file);
    const id = found ?? (await addChannel(tx));
    const result = await saveItems(tx, store.dialect, { id, isNew: found === undefined, warnings: [] }, document);
    await saveDetails(tx, id, document, { ...checkWithoutFetch(timeText()), file });
    return result;
  });
}

/** Stores a feed that has an address in one transaction. */
export function saveWebFeed(store: Store, document: FeedDocument, origin: WebOrigin): Promise<Saved> {
  const save: Work<Saved> = async (tx) => {
    const exposed = guardSecret(store, origin);
    const target = await settleChannel(tx, store.dialect, origin, document);
    target.warnings.push(...exposed);
    const result = await saveItems(tx, store.dialect, target, document);
    await saveDetails(
      tx,
      target.id,
      { ...document, fingerprint: storedFingerprint(document) },
      { ...checkOf(origin), file: null },
    );
    if (origin.known?.fingerprint === null) await dropNameIfTitle(tx, target.id);
    return result;
  };
  return document.keys.length > MOST_ITEMS_IN_GROUP ? store.write(save) : store.writeInGroup(save);
}

/** The fingerprint to store. It includes which items a filter rejected, so that another filter's download counts as changed. */
export function storedFingerprint({ fingerprint, rejected }: FeedDocument): string {
  return rejected?.size ? hashOf(`${fingerprint} ${[...rejected].join()}`) : fingerprint;
}

/** Records that a stored feed has nothing new, though it may have moved. */
export async function saveUnchanged(store: Store, known: Subscription, origin: WebOrigin): Promise<ImportResult> {
  const save = async (db: Connection, warnings: string[]): Promise<ImportResult> => {
    const unchanged = await saveCheck(db, known.id, checkOf(origin));
    if (unchanged === undefined) throw removedError(known);
    return { channelId: known.id, added: 0, updated: 0, unchanged, warnings };
  };
  if (keepsAddress(origin)) return save(store.db, []);
  return store.write(async (tx) =>
    save(tx, [...guardSecret(store, origin), ...(await moveChannel(tx, store.dialect, known, origin)).warnings]),
  );
}

/** Protects any password or token in a new address, and returns warnings about who else can read it. */
function guardSecret(store: Store, origin: WebOrigin): string[] {
  return keepsAddress(origin) ? [] : store.guardSecretIn(origin.address);
}

async function saveItems(
  tx: Connection,
  dialect: StoreDialect,
  target: Target,
  document: FeedDocument,
): Promise<Saved> {
  const changes = await storeItems(tx, dialect, target, document, timeText());
  const counts = {
    added: 0,
    updated: 0,
    unchanged: document.keys.length - (document.rejected?.size ?? 0) - changes.size,
  };
  for (const { change } of changes.values()) counts[change]++;
  return { result: { channelId: target.id, ...counts, warnings: [...document.warnings, ...target.warnings] }, changes };
}

/** A feed without an address is known by what it says of itself, and by its path where that is not enough. */
async function findLocalChannel(
  tx: Connection,
  dialect: StoreDialect,
  document: FeedDocument,
  file: string | null,
): Promise<number | undefined> {
  const { title = null, link = null, fingerprint = null } = detailsOf(document);
  // A site's RSS and Atom feeds have one title and link, and would overwrite each other's items.
  const named = `${TITLE} AND coalesce(format, :format) = :format`;
  const conditions = ['fingerprint = :fingerprint'];
  if (link !== null) conditions.push(`link = :link AND ${named}`);
  // The file has been saved again, with a new title or a new link but not both.
  if (file !== null) conditions.push(`file = :file AND (link = :link OR (${TITLE} AND (title <> '' OR link IS NULL)))`);
  // A title alone is too weak to join two files.
  if (link === null && title !== null) {
    conditions.push(`coalesce(link, '') = '' AND ${named} AND file IS NULL${file ? ' AND fingerprint IS NULL' : ''}`);
  }
  const parameters = { title: title ?? '', link, fingerprint, file, format: document.format };
  for (const condition of conditions) {
    const id = await lockChannel(tx, dialect, `url IS NULL AND ${condition}`, parameters);
    if (id !== undefined) return id;
  }
  return undefined;
}

/** Finds or adds the channel for an address, and locks it. */
async function settleChannel(
  tx: Connection,
  dialect: StoreDialect,
  origin: WebOrigin,
  document: FeedDocument,
): Promise<Target> {
  const { known, address } = origin;
  if (known) return moveChannel(tx, dialect, known, origin);

  await tx.lock(address.url);
  const subscribed = await lockChannel(tx, dialect, 'url = :url', { url: address.url });
  if (subscribed !== undefined) return { id: subscribed, isNew: false, warnings: [] };

  // Only a row made by hand or from the same file is adopted: no feed may take over another by claiming its title.
  const { title, link = null } = detailsOf(document);
  const adoptable = `url IS NULL AND ${TITLE} AND (file = :file OR (fingerprint IS NULL AND link = :link))`;
  const adopted = await lockChannel(tx, dialect, adoptable, { title: title ?? '', link, file: origin.file ?? null });
  const id = adopted ?? (await addChannel(tx));
  await saveAddress(tx, id, address, origin.publicOnly);
  return { id, isNew: adopted === undefined, warnings: [] };
}

/** Locks a stored channel and gives it its new address, if it has one. */
async function moveChannel(
  tx: Connection,
  dialect: StoreDialect,
  known: Subscription,
  origin: WebOrigin,
): Promise<Target> {
  const { url } = origin.address;
  const stays = (...warnings: string[]): Target => ({ id: known.id, isNew: false, warnings });
  const moves = url !== known.address.url;
  if (moves) await tx.lock(url);
  const locked = await lockChannel(tx, dialect, 'channel_id = :id', { id: known.id });
  if (locked === undefined) throw removedError(known);
  if (keepsAddress(origin)) return stays();

  const twin = moves && (await findSubscription(tx, url));
  if (twin && twin.id !== known.id) {
    // Two new addresses of one feed were fetched at the same time, and the other was stored first.
    if (await mergeIntoTwin(tx, dialect, known, twin, origin.address))
      return { id: twin.id, isNew: false, warnings: [] };
    return stays(
      `The feed has moved to ${redactURL(url)}, which is already channel ${twin.id}. Remove one of the two.`,
    );
  }
  await saveAddress(tx, known.id, origin.address, origin.publicOnly);
  return moves ? stays(`The feed has moved to ${redactURL(url)}, which is now its address.`) : stays();
}

function keepsAddress({ known, address, publicOnly }: WebOrigin): boolean {
  const { url, username, password } = known?.address ?? {};
  const same = address.url === url && address.username === username && address.password === password;
  return same && publicOnly === known?.publicOnly;
}

function checkOf({ etag, lastModified, nextCheck, askedSchedule, askedUntil, lastDownload }: Check): Check {
  return { etag, lastModified, nextCheck, askedSchedule, askedUntil, lastDownload };
}

function removedError({ address }: Subscription): RowloomError {
  return new RowloomError(
    'NOT_FOUND',
    `${redactURL(address.url)} was removed while it was being fetched, and stays removed.`,
  );
}
