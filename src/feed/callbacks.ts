// The program's own functions. Each is awaited, and one that fails stops the whole call with its error, so that the
// failure is never blamed on a feed.
import { type FeedDocument, itemsOf } from './document.js';
import type { Channel, Item } from './model.js';
import type { ImportResult, Saved } from './outcome.js';
import { Gate } from './throttle.js';

/** An item that has just been stored. */
export interface ItemChange {
  /** Its `item_id`. */
  id: number;
  change: 'added' | 'updated';
  item: Item;
  channelId: number;
  /** What its feed says of itself. */
  channel: Channel;
}

/** What every call that stores feeds takes. */
export interface ItemOptions {
  /**
   * An item for which this is false is not stored, and not counted. It is asked again whenever the feed is downloaded.
   * After you change the filter, import the address again, since a refresh may get only a 304.
   */
  filter?: ((item: Item, channel: Channel) => unknown) | undefined;
  /** Called after the commit for each item that was added or updated, one at a time. */
  onItem?: ((change: ItemChange) => unknown) | undefined;
}

export class Callbacks {
  readonly #options: ItemOptions;
  readonly #stop: AbortController;
  readonly #signal: AbortSignal | undefined;
  /** Feeds take turns to be stored and passed to `onItem`, so that a stop leaves no stored item that it never got. */
  readonly #telling = new Gate(1);

  /** A failure aborts `stop`, which `signal` follows. */
  constructor(options: ItemOptions, stop: AbortController, signal: AbortSignal | undefined) {
    this.#options = options;
    this.#stop = stop;
    this.#signal = signal;
  }

  /** Runs a callback. It never rejects: a failure stops the call. */
  async run(call: () => unknown): Promise<void> {
    try {
      await call();
    } catch (error) {
      this.#stop.abort(error);
    }
  }

  /** The document, with the items that the filter rejects marked as such. */
  async filtered(document: FeedDocument): Promise<FeedDocument> {
    const { filter } = this.#options;
    if (!filter) return document;
    const rejected = new Set<number>();
    for (const [item, index] of itemsOf(document)) {
      await this.run(async () => (await filter(item, document.channel)) || rejected.add(index));
      this.#signal?.throwIfAborted();
    }
    return { ...document, rejected };
  }

  /** Stores a document with `save`, and tells what changed. Every stored item is told, even once the call has stopped. */
  async store(document: FeedDocument, save: () => Promise<Saved>): Promise<ImportResult> {
    const { onItem } = this.#options;
    if (!onItem) return (await save()).result;
    return this.#telling.run(async () => {
      this.#signal?.throwIfAborted();
      const { result, changes } = await save();
      const feed = { channelId: result.channelId, channel: document.channel };
      for (const [item, index] of changes.size > 0 ? itemsOf(document) : []) {
        const stored = changes.get(index);
        if (stored) await this.run(() => onItem({ ...stored, item, ...feed }));
      }
      this.#stop.signal.throwIfAborted();
      return result;
    });
  }
}
