import type { Limits } from '../../base/limits.js';
import type { Channel, Enclosure, Feed, FeedHints, Item, ItemImage } from '../model.js';
import { readDate } from './dates.js';
import { WrittenHints } from './hints.js';
import { distinctImages, type OfferedImage } from './images.js';
import type { OwnFields } from './own-fields.js';
import type { Repairs } from './repairs.js';
import { absoluteHTML, absoluteURL, resolveBase } from './urls.js';

/** What the caller asked for, as the reader of each syntax gets it. */
export interface Reading {
  url: string | undefined;
  limits: Limits;
  repairs: Repairs;
  /** Undefined without the option `fields`. */
  own: OwnFields | undefined;
  onItem: (item: Item) => void;
}

/** What the reader of each syntax gives back, once it has handed over the items. */
export type FeedHead = Pick<Feed, 'format' | 'channel' | 'hints'>;

/** The fields that hold one value. `self` is the address that a feed gives for itself. */
export type DraftProperty =
  | 'guid'
  | 'title'
  | 'link'
  | 'description'
  | 'content'
  | 'author'
  | 'published'
  | 'updated'
  | 'image'
  | 'language'
  | 'self';

/** Which element wins a field that several fill. The lowest does and, among equals, the first. */
export const RANK = { rss: 0, atom: 10, dublinCore: 20, other: 30, lastResort: 40 } as const;

interface Offer {
  value: string;
  rank: number;
  /** The xml:base where the value stood. */
  base: string | null;
}

/** A channel or item as it is being read. Every format fills one, and it alone makes the model. */
export class Draft {
  readonly #offers: Record<DraftProperty, Offer | null> = {
    guid: null,
    title: null,
    link: null,
    description: null,
    content: null,
    author: null,
    published: null,
    updated: null,
    image: null,
    language: null,
    self: null,
  };
  readonly #categories: string[] = [];
  readonly #enclosures: (Enclosure & Omit<Offer, 'value'>)[] = [];
  readonly #images: OfferedImage[] = [];
  readonly #repairs: Repairs;
  #hints: WrittenHints | undefined;

  constructor(repairs: Repairs) {
    this.#repairs = repairs;
  }

  get hints(): WrittenHints {
    this.#hints ??= new WrittenHints(this.#repairs);
    return this.#hints;
  }

  /** Whether an offer of this rank would be taken, so that a reader can skip the work of making it. */
  wants(field: DraftProperty, rank: number): boolean {
    const held = this.#offers[field];
    return held === null || rank < held.rank;
  }

  offer(field: DraftProperty, rank: number, value: string | null, base: string | null = null): void {
    if (value && this.wants(field, rank)) this.#offers[field] = { value, rank, base };
  }

  offerDate(field: 'published' | 'updated', rank: number, written: string): void {
    if (written === '') return;
    const date = readDate(written);
    if (date === null) this.#repairs.note('badDate', written);
    this.offer(field, rank, date);
  }

  addCategory(name: string | null): void {
    if (name) this.#categories.push(name);
  }

  addEnclosure(rank: number, url: string | null, type: string | null, size: unknown, base: string | null): void {
    if (!url) return;
    const length = Number(typeof size === 'string' ? size.replace(/[, ](?=\d{3}\b)/g, '') : size);
    // Publishers write 0 or -1 for a length that they don't know.
    this.#enclosures.push({
      url,
      type,
      length: Number.isSafeInteger(length) && length > 0 ? length : null,
      rank,
      base,
    });
    if (type?.startsWith('image/')) this.addImage(RANK.lastResort, { url, alt: null, area: 0, group: null, base });
  }

  /** Attaches a picture, and offers it as the one that stands for the item. */
  addImage(rank: number, image: OfferedImage): void {
    if (image.url === '') return;
    this.#images.push(image);
    this.offer('image', rank, image.url, image.base);
  }

  /** `url` is the address that the feed came from. */
  toChannel(url: string | null): Channel {
    const base = url ?? this.#ownBase();
    return {
      title: this.#value('title'),
      link: this.#address('link', base),
      description: this.#value('description'),
      language: this.#value('language')?.replaceAll('_', '-') ?? null,
      image: this.#address('image', base),
    };
  }

  toHints(url: string | null): FeedHints {
    const { self } = this.#offers;
    // Not the channel's link, which is the site's address and not the feed's.
    return this.hints.toHints(url ?? (self && resolveBase(self.value, self.base)));
  }

  /** `channel` gives what the item inherits. */
  toItem(channel: Draft, url: string | null): Item {
    const base = url ?? channel.#ownBase();
    const link = this.#address('link', base);
    const page = resolveBase(link, null);
    const updated = this.#value('updated');
    return {
      guid: this.#value('guid'),
      title: this.#value('title'),
      link,
      description: this.#html('description', url ?? page ?? base, page),
      content: this.#html('content', url ?? page ?? base, page),
      author: this.#value('author') ?? channel.#value('author'),
      published: this.#value('published') ?? updated,
      updated,
      categories: this.#categories.length > 1 ? [...new Set(this.#categories)] : this.#categories,
      enclosures: this.#enclosures.length > 0 ? this.#distinctEnclosures(base ?? page) : [],
      image: this.#address('image', base ?? page),
      images: this.#images.length > 0 ? this.#distinctImages(base ?? page) : [],
    };
  }

  #value(field: DraftProperty): string | null {
    return this.#offers[field]?.value ?? null;
  }

  /** What a feed says of its own whereabouts, for when the caller doesn't know. */
  #ownBase(): string | null {
    const { self, link } = this.#offers;
    return (self && resolveBase(self.value, self.base)) ?? (link && resolveBase(link.value, link.base));
  }

  #address(field: DraftProperty, base: string | null): string | null {
    const offer = this.#offers[field];
    return offer && absoluteURL(offer.value, offer.base ?? base, this.#repairs);
  }

  #html(field: DraftProperty, base: string | null, page: string | null): string | null {
    const offer = this.#offers[field];
    return offer && absoluteHTML(offer.value, offer.base ?? base, page ?? offer.base ?? base);
  }

  #distinctImages(outerBase: string | null): ItemImage[] {
    for (const image of this.#images) image.url = absoluteURL(image.url, image.base ?? outerBase, this.#repairs);
    return distinctImages(this.#images);
  }

  /** The same file is often given both as an enclosure and as Media RSS, each with some of the details. */
  #distinctEnclosures(outerBase: string | null): Enclosure[] {
    const byURL = new Map<string, Enclosure>();
    for (const { url: written, type, length, base } of this.#enclosures.sort((a, b) => a.rank - b.rank)) {
      const url = absoluteURL(written, base ?? outerBase, this.#repairs);
      const known = byURL.get(url);
      byURL.set(url, { url, type: known?.type ?? type, length: known?.length ?? length });
    }
    return [...byURL.values()];
  }
}
