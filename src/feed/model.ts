/** A feed's own details. What is absent is `null`. */
export interface Channel {
  title: string | null;
  link: string | null;
  /** Plain text. */
  description: string | null;
  language: string | null;
  /** The address of the feed's logo or artwork. */
  image: string | null;
}

/** A file that comes with an item, such as a podcast's audio. */
export interface Enclosure {
  url: string;
  type: string | null;
  /** In bytes. */
  length: number | null;
}

/** A picture that comes with an item. */
export interface ItemImage {
  url: string;
  /** What it shows, as plain text. */
  alt: string | null;
}

/** One post of a feed. What is absent is `null` or an empty list. */
export interface Item {
  guid: string | null;
  /** Plain text. */
  title: string | null;
  link: string | null;
  /** HTML as published: sanitise it, as `row-html` does, before showing it. */
  description: string | null;
  /** HTML as published. */
  content: string | null;
  /** A name. */
  author: string | null;
  /** In UTC, as `2026-01-02T03:04:05Z`. Falls back to `updated`. */
  published: string | null;
  updated: string | null;
  categories: string[];
  enclosures: Enclosure[];
  /** The one picture that stands for the item, which may be a thumbnail or a podcast's artwork. */
  image: string | null;
  /** Every picture that is attached to the item, each in its largest size. Those inside its HTML stay there. */
  images: ItemImage[];
}

/** The option `fields`: each field's name, and its path in an item. */
export type FieldPaths = Readonly<Record<string, string>>;

/** The text at each path, or `null`. A path that ends in `[]` gives a list of every value. */
export type FieldValues<Paths extends FieldPaths = FieldPaths> = {
  -readonly [Name in keyof Paths]: Paths[Name] extends `${string}[]` ? string[] : string | null;
};

/** An item that was read with the option `fields`. */
export interface ItemWithFields<Paths extends FieldPaths = FieldPaths> extends Item {
  fields: FieldValues<Paths>;
}

/** What a feed says about fetching it. */
export interface FeedHints {
  /** The seconds to wait between fetches: the longer of `ttl` and the syndication module's period. */
  interval: number | null;
  /** The hours in which not to fetch it, from 0 to 23 in UTC. */
  skipHours: number[];
  /** The days on which not to fetch it, from 0 for Sunday, in UTC. */
  skipDays: number[];
  /** The http(s) address that it has moved to. */
  movedTo: string | null;
  /** The address of the page that has its older items. */
  nextPage: string | null;
  /** Whether it says that no more items will come. */
  isFinished: boolean;
}

/** The syntax of a feed. `rdf` is RSS 1.0, and `rss` every other version. */
export type FeedFormat = 'rss' | 'rdf' | 'atom' | 'json';

/** A feed as `parseFeed` reads it, in one shape for every format. */
export interface Feed<Entry extends Item = Item> {
  format: FeedFormat;
  channel: Channel;
  items: Entry[];
  hints: FeedHints;
  /** One sentence for each kind of repair that the document needed. */
  warnings: string[];
}
