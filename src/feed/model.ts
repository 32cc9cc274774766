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
  image: string | null;
}

export type FeedFormat = 'rss' | 'rdf' | 'atom' | 'json';

export interface Feed {
  format: FeedFormat;
  channel: Channel;
  items: Item[];
  /** One sentence for each kind of repair that the document needed. */
  warnings: string[];
}
