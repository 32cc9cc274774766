import { isRecord } from '../../../base/options.js';
import { Draft, type FeedHead, type Reading } from '../draft.js';
import { notAFeed } from '../not-a-feed.js';
import type { Repairs } from '../repairs.js';
import { cleanText, type TextWindow } from '../text-window.js';
import { isWebAddress, resolveBase } from '../urls.js';
import { holdsTags, linesAsHTML, plainTextOf } from '../values.js';
import { JSONReader } from './json-reader.js';
import { pickFromJSON } from './own-json.js';

type Members = Record<string, unknown>;

/** Where the JSON starts, which may be after a server's warnings, or -1 when the document is not JSON. */
export function startOfJSON(window: TextWindow): number {
  if (window.firstCharacter() === '{') return window.text.indexOf('{');
  const head = window.text.slice(0, 4096);
  const start = head.search(/\{\s*"|<(?:\?xml|!doctype|html|script|(?:\w+:)?(?:rss|feed|entry|rdf|channel))/i);
  return head[start] === '{' && head.includes('jsonfeed.org', start) ? start : -1;
}

/** Reads JSON Feed 1.0 or 1.1. It takes two passes, since what the items inherit may come after them. */
export function readJSONFeed(
  window: TextWindow,
  reopen: () => TextWindow,
  { url: address, limits, repairs, own, onItem }: Reading,
): FeedHead {
  const url = resolveBase(address, null);
  const start = startOfJSON(window);
  if (window.firstCharacter() !== '{') repairs.note('junkBefore');
  const feed = readMembers(new JSONReader(window, start, limits, repairs), repairs, () => {});
  if (typeof feed.version !== 'string' || !/jsonfeed\.org/i.test(feed.version)) {
    if (typeof feed.title !== 'string' || !Array.isArray(feed.items)) throw notAFeed('JSON of some other kind');
    repairs.note('noVersion');
  }
  const channel = channelDraft(feed, repairs);
  const json = new JSONReader(reopen(), start, limits, repairs);
  readMembers(json, repairs, (source) => {
    const item = json.parse(source);
    if (isRecord(item)) {
      if (own) pickFromJSON(item, () => json.parse(withLongNumbersQuoted(source)), own, repairs);
      onItem(itemDraft(withExactId(item, source), repairs).toItem(channel, url));
    } else if (item !== undefined) repairs.note('badJSONValue', source);
  });
  return { format: 'json', channel: channel.toChannel(url), hints: channel.toHints(url) };
}

/** The top-level members, with `items` left empty: each goes to `onItem` as written. */
function readMembers(json: JSONReader, repairs: Repairs, onItem: (source: string) => void): Members {
  const members: Members = Object.create(null);
  json.take('{');
  while (!json.take('}')) {
    const key = json.source(1)?.replace(/^"|"$/g, '');
    let source: string | null = '';
    if (key === 'items' && json.take('[')) {
      members.items = [];
      while (source !== null && !json.take(']')) {
        source = json.source(2);
        if (source !== null) onItem(source);
      }
    } else {
      source = json.source(1);
      if (key !== undefined && source !== null) members[key] = json.parse(source);
    }
    if (source === null) {
      repairs.note('cutOff');
      return members;
    }
  }
  if (json.peek() !== '') repairs.note('junkAfter');
  return members;
}

/** JSON.parse rounds a long number, which would give neighbouring items the same id. */
function withExactId(item: Members, source: string): Members {
  if (typeof item.id !== 'number' || Number.isSafeInteger(item.id)) return item;
  const written = [...source.matchAll(/"id"\s*:\s*(\d+)/g)].find(([, digits]) => Number(digits) === item.id);
  return { ...item, id: written?.[1] ?? item.id };
}

function withLongNumbersQuoted(source: string): string {
  let isInString = false;
  return source.replace(/\\.|"|(?<![\w.+-])-?\d{16,}(?![\w.])/g, (token) => {
    if (token === '"') isInString = !isInString;
    return isInString || !/^-?\d/.test(token) ? token : `"${token}"`;
  });
}

/** Publishers write one value where a list belongs, and the other way round. */
function listOf(value: unknown): unknown[] {
  return Array.isArray(value) ? value : [value];
}

function stringOf(value: unknown, repairs: Repairs): string {
  if (typeof value === 'number') return String(value);
  return typeof value === 'string' ? cleanText(value, repairs).trim() : '';
}

function authorOf(owner: Members, repairs: Repairs): string | null {
  const authors = [...listOf(owner.authors), ...listOf(owner.author)];
  const names = authors.map((author) =>
    plainTextOf(stringOf(isRecord(author) ? author.name : author, repairs), repairs),
  );
  return names.find((name) => name !== '') ?? null;
}

function channelDraft(feed: Members, repairs: Repairs): Draft {
  const draft = new Draft(repairs);
  const get = (key: string): string => stringOf(feed[key], repairs);
  draft.offer('title', 0, plainTextOf(get('title'), repairs));
  draft.offer('link', 0, get('home_page_url'));
  draft.offer('self', 0, get('feed_url'));
  draft.offer('description', 0, plainTextOf(get('description'), repairs));
  draft.offer('language', 0, get('language'));
  draft.offer('image', 0, get('icon') || get('favicon'));
  draft.offer('author', 0, authorOf(feed, repairs));
  draft.hints.offer('next', get('next_url'));
  draft.hints.offer('finished', String(feed.expired === true || get('expired')));
  return draft;
}

function itemDraft(item: Members, repairs: Repairs): Draft {
  const draft = new Draft(repairs);
  const get = (key: string): string => stringOf(item[key], repairs);
  const id = get('id');
  const summary = get('summary');
  draft.offer('guid', 0, id);
  draft.offer('title', 0, plainTextOf(get('title'), repairs));
  draft.offer('link', 0, get('url') || get('external_url') || (isWebAddress(id) ? id : null));
  draft.offer('description', 0, summary[0] === '<' && holdsTags(summary) ? summary : linesAsHTML(summary));
  draft.offer('content', 0, get('content_html') || linesAsHTML(get('content_text')));
  draft.offer('author', 0, authorOf(item, repairs));
  for (const key of ['image', 'banner_image']) {
    draft.addImage(0, { url: get(key), alt: null, area: 0, group: null, base: null });
  }
  draft.offerDate('published', 0, get('date_published'));
  draft.offerDate('updated', 0, get('date_modified'));
  for (const tag of listOf(item.tags)) draft.addCategory(plainTextOf(stringOf(tag, repairs), repairs));
  for (const { url, mime_type: type, size_in_bytes: size } of listOf(item.attachments).filter(isRecord)) {
    draft.addEnclosure(0, stringOf(url, repairs), stringOf(type, repairs) || null, stringOf(size, repairs), null);
  }
  return draft;
}
