import { argumentError } from '../../base/errors.js';
import { HeapGuard } from '../../base/heap.js';
import { type Limits, limitError, MIB, resolveLimits } from '../../base/limits.js';
import { checkOptions } from '../../base/options.js';
import { decodePieces } from '../../dom/encoding/decode.js';
import type { Feed, FieldPaths, Item, ItemWithFields } from '../model.js';
import { readJSONFeed, startOfJSON } from './formats/json-feed.js';
import { readXMLFeed } from './formats/xml-feed.js';
import { refuseBinary } from './not-a-feed.js';
import { OwnFields } from './own-fields.js';
import { readOwnPaths } from './own-paths.js';
import { Repairs } from './repairs.js';
import { TextWindow } from './text-window.js';

/** What to keep of each item besides the usual. */
export interface FieldOptions {
  /**
   * Names and paths, as in `{ salary: 'job:salary', size: 'enclosure@length' }`. Each item gets them as `fields`. Names
   * in XML match in any letter case. Addresses and dates stay as they are written.
   */
  fields?: FieldPaths | undefined;
  /** The URIs of prefixes in those paths, which then match whatever prefix the feed uses. */
  namespaces?: Readonly<Record<string, string>> | undefined;
}

/** What is known of a feed besides its bytes, and what to keep of it. */
export interface ParseFeedOptions extends FieldOptions {
  /** The address that the feed came from: the base of its relative links. */
  url?: string | undefined;
  /** The Content-Type header that came with it, for its charset. */
  contentType?: string | undefined;
  limits?: Partial<Limits> | undefined;
}

/** About what an item takes besides its text, with what an import notes of it. */
const ITEM_BYTES = 512;

/**
 * Reads an RSS, RDF, Atom or JSON feed. Give it bytes where you have them, so that it can work out their encoding.
 * A damaged feed is repaired, with a warning for each kind of repair. Anything else is a NOT_A_FEED error.
 * @example
 * const { channel, items } = parseFeed(readFileSync('news.xml'), { url: 'https://example.com/news.xml' });
 */
export function parseFeed<const Paths extends FieldPaths>(
  input: Uint8Array | string,
  options: ParseFeedOptions & { fields: Paths },
): Feed<ItemWithFields<Paths>>;
/** Reads an RSS, RDF, Atom or JSON feed. A damaged one is repaired, and anything else is a NOT_A_FEED error. */
export function parseFeed(input: Uint8Array | string, options?: ParseFeedOptions): Feed;
export function parseFeed(input: Uint8Array | string, options: ParseFeedOptions = {}): Feed {
  checkOptions(options, { url: 'any', contentType: 'any', fields: 'any', namespaces: 'any', limits: 'any' });
  const items: Item[] = [];
  const { format, channel, hints, warnings } = readFeed(input, options, (item) => items.push(item));
  return { format, channel, items, hints, warnings };
}

/** @internal As `parseFeed`, but hands over each item as it is read and keeps none. */
export function scanFeed(
  input: Uint8Array | string,
  options: ParseFeedOptions,
  onItem: (item: Item & Partial<ItemWithFields>) => void,
): Omit<Feed, 'items'> {
  return readFeed(input, options, (item) => {
    // Callers keep these to tell items apart, and a slice would keep its whole piece of the document alive.
    item.guid &&= copyOf(item.guid);
    item.link &&= copyOf(item.link);
    item.title &&= copyOf(item.title);
    onItem(item);
  });
}

function copyOf(text: string): string {
  return ` ${text}`.slice(1);
}

function readFeed(
  input: Uint8Array | string,
  options: ParseFeedOptions,
  onItem: (item: Item) => void,
): Omit<Feed, 'items'> {
  const limits = checkArguments(input, options);
  const paths = readOwnPaths(options.fields, options.namespaces);
  const own = paths && new OwnFields(paths);
  const repairs = new Repairs();
  const open = (): TextWindow => {
    if (typeof input === 'string') return new TextWindow([input].values(), repairs);
    const onWarning = (warning: string): void => repairs.add(warning);
    const decoding = { kind: 'xml', contentType: options.contentType, repair: true, onWarning } as const;
    return new TextWindow(decodePieces(input, decoding, pieceSize(input.length)), repairs);
  };
  if (typeof input !== 'string') refuseBinary(input);
  const heap = new HeapGuard('This feed');
  const keep = (item: Item): void => {
    heap.reserve(ITEM_BYTES);
    onItem(own ? own.addTo(item) : item);
  };
  const reading = { url: options.url, limits, repairs, own, onItem: keep };
  const feed = heap.watch(() => {
    const window = open();
    return startOfJSON(window) >= 0 ? readJSONFeed(window, open, reading) : readXMLFeed(window, reading);
  });
  for (const warning of own?.warnings() ?? []) repairs.add(warning);
  return { ...feed, warnings: repairs.warnings() };
}

/**
 * Small pieces stay in the processor's cache and keep memory flat. But a middling feed's items are kept, and with them
 * its text: as one string that lies outside the heap, while the collector would copy small pieces twice.
 */
function pieceSize(length: number): number {
  return length > 2 * MIB && length <= 16 * MIB ? length : 24 * 1024;
}

function checkArguments(input: Uint8Array | string, options: ParseFeedOptions): Limits {
  if (typeof input !== 'string' && !(input instanceof Uint8Array)) {
    throw argumentError('The feed', 'a string or bytes (a Buffer or Uint8Array)', input);
  }
  const { url, contentType } = options;
  if (url != null && !URL.canParse(url)) throw argumentError('options.url', 'an absolute URL', url);
  if (contentType != null && typeof contentType !== 'string') {
    throw argumentError('options.contentType', 'a string', contentType);
  }
  const limits = resolveLimits(options.limits);
  // A character takes at most three bytes, so most strings need no counting.
  const size =
    typeof input === 'string' && input.length * 3 > limits.maxBytes ? Buffer.byteLength(input) : input.length;
  if (size > limits.maxBytes) throw limitError('maxBytes', limits, `The feed is too large (${size} bytes)`);
  return limits;
}
