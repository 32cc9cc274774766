import { holdsSecret } from '../../base/fetch.js';
import type { Connection } from '../../db/connection.js';
import type { Row } from '../../db/driver.js';
import { type Address, hasLogin, plainURL } from '../address.js';
import type { FeedDocument } from '../document.js';
import { timeText } from '../schedule.js';
import { withOriginsOnly } from '../secrets.js';
import type { StoreDialect } from './dialect.js';
import { storable } from './postgres.js';
import { noteErasure } from './private-file.js';

/** What fetching needs to know of a stored channel. */
export interface Subscription {
  id: number;
  address: Address;
  /** The address again, if it has been found to hold no token. */
  plainURL: string | null;
  publicOnly: boolean;
  etag: string | null;
  lastModified: string | null;
  fingerprint: string | null;
  errorCount: number;
  askedSchedule: string | null;
  lastDownload: string | null;
}

/** The state of a fetch that went well. */
export interface Check {
  etag: string | null;
  lastModified: string | null;
  nextCheck: string;
  askedSchedule: string | null;
  askedUntil: string | null;
  lastDownload: string | null;
}

/** The state of a feed that was read without a fetch. */
export function checkWithoutFetch(nextCheck: string): Check {
  return { etag: null, lastModified: null, nextCheck, askedSchedule: null, askedUntil: null, lastDownload: null };
}

export const SUBSCRIPTION_COLUMNS = `channel_id, url, public_only, etag, last_modified, fingerprint, error_count,
  asked_schedule, last_download,
  (SELECT plain.url FROM rowloom_plain_url AS plain WHERE plain.channel_id = channel.channel_id) AS plain_url,
  (SELECT username FROM channel_login WHERE channel_login.channel_id = channel.channel_id) AS username,
  (SELECT password FROM channel_login WHERE channel_login.channel_id = channel.channel_id) AS password`;

const CHECKED = `last_checked = :now, last_success = :now, next_check = :nextCheck, etag = :etag,
  last_modified = :lastModified, asked_schedule = :askedSchedule, asked_until = :askedUntil,
  last_download = :lastDownload, error_count = 0, last_error = NULL, gone = FALSE, lease_owner = NULL, lease_until = NULL`;

export function toSubscription(row: Row): Subscription {
  return {
    id: Number(row.channel_id),
    address: { url: String(row.url), username: String(row.username ?? ''), password: String(row.password ?? '') },
    plainURL: row.plain_url as string | null,
    publicOnly: Boolean(row.public_only),
    etag: row.etag as string | null,
    lastModified: row.last_modified as string | null,
    fingerprint: row.fingerprint as string | null,
    errorCount: Number(row.error_count),
    askedSchedule: row.asked_schedule as string | null,
    lastDownload: row.last_download as string | null,
  };
}

export async function findSubscription(db: Connection, url: string): Promise<Subscription | undefined> {
  const row = await db.getAsync(`SELECT ${SUBSCRIPTION_COLUMNS} FROM channel WHERE url = :url`, { url });
  return row && toSubscription(row);
}

/** The id of the first channel that meets `condition`, locked until the transaction ends. */
export async function lockChannel(
  tx: Connection,
  dialect: StoreDialect,
  condition: string,
  parameters: Record<string, string | number | null>,
): Promise<number | undefined> {
  // A channel that Rowloom has filled comes before a twin made by hand.
  const sql = `SELECT channel_id FROM channel WHERE ${condition} ORDER BY fingerprint IS NULL, channel_id LIMIT 1`;
  const row = await tx.getAsync(`${sql} ${dialect.forUpdate}`, parameters);
  return row && Number(row.channel_id);
}

/** The channel's fields as every database can take them. */
export function detailsOf({ channel, format, fingerprint }: FeedDocument): Record<string, string | null> {
  const fields = Object.entries({ ...channel, format, fingerprint });
  return Object.fromEntries(fields.map(([name, value]) => [name, value && storable(value)]));
}

export async function addChannel(tx: Connection): Promise<number> {
  return Number((await tx.getAsync('INSERT INTO channel (title) VALUES (NULL) RETURNING channel_id'))?.channel_id);
}

/** Records the document that a channel now holds. */
export async function saveDetails(
  tx: Connection,
  id: number,
  document: FeedDocument,
  check: Check & { file: string | null },
): Promise<void> {
  await tx.runAsync(
    `UPDATE channel SET title = coalesce(:title, title), link = coalesce(:link, link), description = :description,
       language = :language, image = :image, format = :format, fingerprint = :fingerprint,
       file = coalesce(:file, file), ${CHECKED}
     WHERE channel_id = :id`,
    { ...detailsOf(document), ...check, id, now: timeText() },
  );
}

export async function saveAddress(tx: Connection, id: number, address: Address, publicOnly: boolean): Promise<void> {
  const parameters = { ...address, id, publicOnly };
  const old = (await tx.getAsync('SELECT url FROM channel WHERE channel_id = :id', parameters))?.url;
  if (typeof old === 'string' && old !== address.url && holdsSecret(old)) await noteErasure(tx);
  await tx.runAsync('UPDATE channel SET url = :url, public_only = :publicOnly WHERE channel_id = :id', parameters);
  await tx.runAsync('DELETE FROM rowloom_plain_url WHERE channel_id = :id', parameters);
  if (plainURL(address.url))
    await tx.runAsync('INSERT INTO rowloom_plain_url (channel_id, url) VALUES (:id, :url)', parameters);
  await tx.runAsync('DELETE FROM channel_login WHERE channel_id = :id', parameters);
  if (!hasLogin(address)) return;
  await tx.runAsync(
    'INSERT INTO channel_login (channel_id, username, password) VALUES (:id, :username, :password)',
    parameters,
  );
}

/** Records a fetch that found nothing new. Gives the channel's number of items, or undefined if it was removed. */
export async function saveCheck(db: Connection, id: number, check: Check): Promise<number | undefined> {
  const [row] = await db.allAsync(
    `UPDATE channel SET ${CHECKED} WHERE channel_id = :id
     RETURNING (SELECT count(*) FROM item WHERE item.channel_id = :id) AS items`,
    { ...check, id, now: timeText() },
  );
  return row && Number(row.items);
}

/**
 * Rewrites an error for `last_error`, which pages show. Their readers cannot pass an option or a flag, and an address
 * that they type is not trusted, so advice to do either is removed or replaced.
 */
function forReaders(message: string): string {
  return message
    .replace(/: the limit (\w+) is ([^ ]+)\. Raise it .*$/s, (_, name: string, value: string) =>
      name.endsWith('Ms') ? `, so it was given up after ${Number(value) / 1000} s.` : '.',
    )
    .replace(/give that address yourself\.$/, 'add it with the command "rowloom import".');
}

export async function saveFailure(
  db: Connection,
  { id, address }: Subscription,
  failure: { message: string; gone: boolean; nextCheck: string },
): Promise<void> {
  await db.runAsync(
    `UPDATE channel SET last_checked = :now, next_check = :nextCheck, error_count = error_count + 1,
       last_error = :message, gone = :gone, lease_owner = NULL, lease_until = NULL
     WHERE channel_id = :id`,
    {
      ...failure,
      message: storable(withOriginsOnly(forReaders(failure.message), address.url).slice(0, 1000)),
      id,
      now: timeText(),
    },
  );
}
