import { RowloomError } from '../base/errors.js';
import { redactURL } from '../base/fetch.js';
import { parseURL, withoutFeedScheme } from '../base/http/urls.js';
import { type Limits, limitError, resolveLimits } from '../base/limits.js';
import { decode } from '../dom/encoding/decode.js';
import { firstTagName } from '../dom/parse/sniff.js';
import type { XMLEvents } from '../dom/parse/xml-builder.js';
import { readForgivingly } from '../dom/parse/xml-forgiving.js';
import { ESCAPERS } from '../dom/write/escape.js';
import { localName } from './read/xml/tags.js';

export interface OPMLEntry {
  /** It may have any scheme: check it before reading from it. */
  url: string;
  title: string | null;
  folders: string[];
}

export interface OPMLOptions {
  /** Where the list came from: the base for relative addresses. */
  url?: string | undefined;
  contentType?: string | undefined;
  limits?: Partial<Limits> | undefined;
}

/** Every feed is asked whether it is OPML, so the first look is a short one. */
const WINDOWS = [1024, 1024 * 1024];
/** Joins the names of nested folders. A slash would not do, since many a folder has one in its name. */
const INSIDE = ' › ';

/** Whether a document's root element is `<opml>`. */
export function isOPML(bytes: Uint8Array): boolean {
  for (const size of WINDOWS) {
    const { text } = decode(bytes.subarray(0, size), { kind: 'xml', repair: true });
    // A JSON Feed may quote any markup.
    if (/^\s*[{[]/.test(text)) return false;
    const name = firstTagName(text);
    // The window may end in the middle of the name.
    if (name && (size === WINDOWS.at(-1) || !text.endsWith(name))) return localName(name) === 'opml';
  }
  return false;
}

/** The feeds of a subscription list, in order and once each, with the folders that they are in. */
export function parseOPML(bytes: Uint8Array, options: OPMLOptions = {}): OPMLEntry[] {
  const limits = resolveLimits(options.limits);
  if (bytes.length > limits.maxBytes) throw limitError('maxBytes', limits, 'The OPML list is too large');
  if (!isOPML(bytes)) {
    throw new RowloomError('PARSE', 'This is not an OPML list: its root element is not <opml>. Export the list again.');
  }
  const { text } = decode(bytes, { kind: 'xml', contentType: options.contentType, repair: true });
  // Importing part of a list would look just like importing all of it.
  if (!/<\/(?:\w+:)?(?:opml|body)\s*>|<opml[^<>]{0,200}\/>/i.test(text)) {
    throw new RowloomError('PARSE', 'The OPML list is cut off: it has no </opml>. Export or download it again.');
  }
  const reader = new OutlineReader(options.url, limits);
  readForgivingly(text, reader, { limits });
  return [...reader.entries.values()];
}

class OutlineReader implements XMLEvents {
  readonly entries = new Map<string, OPMLEntry>();
  readonly #base: string | undefined;
  readonly #limits: Limits;
  /** For each open element, whether it is commented out, and the folder that its children are in. */
  readonly #open: { isComment: boolean; folder: string }[] = [];
  #folders: string[] = [];
  #lastOutline = { depth: 0, folder: '' };
  #title: string | null = null;

  constructor(base: string | undefined, limits: Limits) {
    this.#base = base;
    this.#limits = limits;
  }

  open(name: string, written: Readonly<Record<string, string>>, line: number, column: number): void {
    const attributes = new Map(Object.entries(written).map(([key, value]) => [key.toLowerCase(), value.trim()]));
    const parent = this.#open.at(-1) ?? { isComment: false, folder: '' };
    const opened = { ...parent, isComment: parent.isComment || attributes.get('iscomment')?.toLowerCase() === 'true' };
    if (this.#open.push(opened) > this.#limits.maxDepth) {
      throw limitError('maxDepth', this.#limits, 'The OPML list is nested too deeply', { line, column });
    }
    if (localName(name) !== 'outline') return;
    // An outline's `text` is what readers show and let people edit.
    this.#title = (attributes.get('text') || attributes.get('title'))?.replace(/\s+/g, ' ') || null;
    // On other types of outline, `url` is a bookmark.
    const isFeed = /^(?:rss|atom|feed|podcast)$/i.test(attributes.get('type') ?? '');
    const address = attributes.get('xmlurl') || (isFeed ? attributes.get('url') : undefined);
    const label = this.#title;
    if (!address && !isFeed && label) opened.folder = parent.folder ? parent.folder + INSIDE + label : label;
    this.#folders = parent.folder ? [parent.folder] : foldersIn(attributes.get('category') ?? '');
    this.#lastOutline = { depth: this.#open.length - 1, folder: parent.folder };
    this.#add(address);
  }

  close(): void {
    this.#open.pop();
  }

  /** Unescaped HTML in a description ends the tag early, and the attributes after it arrive as text. */
  text(text: string): void {
    for (const [, address] of text.matchAll(/\sxmlUrl="([^"]*)"/gi)) {
      this.#add(address?.trim());
      // So the last outline was a feed, and no folder.
      const { depth, folder } = this.#lastOutline;
      for (const element of this.#open.slice(depth)) element.folder = folder;
    }
  }

  cdata(): void {}
  comment(): void {}
  instruction(): void {}
  doctype(): void {}

  #add(written: string | undefined): void {
    if (!written || this.#open.at(-1)?.isComment) return;
    const address = withoutFeedScheme(written);
    const url = URL.canParse(address) ? address : (parseURL(address, this.#base)?.href ?? address);
    const entry = this.entries.get(url) ?? { url, title: this.#title, folders: [] };
    this.entries.set(url, entry);
    for (const folder of this.#folders) if (!entry.folders.includes(folder)) entry.folders.push(folder);
  }
}

/** A flat list gives its folders as `category="/News/Local,/Sport"`. */
function foldersIn(categories: string): string[] {
  const stepsOf = (path: string): string[] =>
    path
      .split('/')
      .map((step) => step.trim())
      .filter(Boolean);
  return categories
    .split(',')
    .map((path) => stepsOf(path).join(INSIDE))
    .filter(Boolean);
}

interface ListedFeed {
  url: string;
  title: string | null;
  link: string | null;
  /** The folders to list it in. One inside another is named `Outer › Inner`. */
  folders?: readonly string[] | undefined;
}

/**
 * An OPML 2.0 subscription list, as other feed readers import it. Addresses are written as given, with any credentials.
 */
export function writeOPML(feeds: ListedFeed[]): string {
  const placed = feeds.flatMap((feed) =>
    (feed.folders?.length ? feed.folders : ['']).map((folder) => ({ feed, path: folder ? folder.split(INSIDE) : [] })),
  );
  return [
    '<?xml version="1.0" encoding="UTF-8"?>',
    '<opml version="2.0">',
    '  <head>',
    '    <title>Rowloom subscriptions</title>',
    '  </head>',
    '  <body>',
    ...outlinesOf(placed, '    '),
    '  </body>',
    '</opml>\n',
  ].join('\n');
}

const quoted = (value: string): string => `"${ESCAPERS.xml.attribute.escape(value)}"`;

/** The lines of one folder: its own feeds, and then the folders inside it. */
function outlinesOf(placed: { feed: ListedFeed; path: string[] }[], indent: string): string[] {
  const own = placed.filter(({ path }) => path.length === 0).map(({ feed }) => indent + outlineOf(feed));
  const names = [...new Set(placed.flatMap(({ path }) => path.slice(0, 1)))].sort();
  const folders = names.flatMap((name) => {
    const inside = placed
      .filter(({ path }) => path[0] === name)
      .map(({ feed, path }) => ({ feed, path: path.slice(1) }));
    const start = `${indent}<outline text=${quoted(name)} title=${quoted(name)}>`;
    return [start, ...outlinesOf(inside, `${indent}  `), `${indent}</outline>`];
  });
  return [...own, ...folders];
}

function outlineOf({ url, title, link }: ListedFeed): string {
  // OPML requires `text`, which readers show, so it must not hold a secret.
  const names = `text=${quoted(title || redactURL(url))}${title ? ` title=${quoted(title)}` : ''}`;
  return `<outline type="rss" ${names} xmlUrl=${quoted(url)}${link ? ` htmlUrl=${quoted(link)}` : ''}/>`;
}
