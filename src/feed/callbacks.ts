// Calls the program's callbacks. Each is awaited. One that fails stops the whole call with its error, so that the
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
  /**
   * With `onItem`, feeds are stored and reported one at a time. If the call stops, no other feed has then been stored
   * whose items `onItem` never got.
   */
  readonly #oneFeedAtATime = new Gate(1);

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

  /** Stores a document with `save`, and passes each changed item to `onItem`, even if the call is stopped meanwhile. */
  async store(document: FeedDocument, save: () => Promise<Saved>): Promise<ImportResult> {
    const { onItem } = this.#options;
    if (!onItem) return (await save()).result;
    return this.#oneFeedAtATime.run(async () => {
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
