import { Draft, type FeedHead, RANK, type Reading } from '../draft.js';
import { describeNonFeed } from '../not-a-feed.js';
import type { TextWindow } from '../text-window.js';
import { resolveBase } from '../urls.js';
import { NamespaceScope } from '../xml/namespaces.js';
import { XMLReader } from '../xml/reader.js';
import { References } from '../xml/references.js';
import { findRoot } from '../xml/root.js';
import { rawAttribute } from '../xml/tags.js';
import { ATOM } from './atom.js';
import type { FieldReader } from './fields.js';
import { MODULES } from './modules.js';
import { pickFromChild, pickFromItem } from './own-xml.js';
import { RSS } from './rss.js';

function readersOf(part: 'channel' | 'item'): Map<string, FieldReader> {
  // Atom feeds that grew out of RSS ones keep elements such as pubDate.
  const strays = Object.entries(RSS[part]).map(([name, reader]): [string, FieldReader] => [`atom:${name}`, reader]);
  const unclaimed = strays.filter(([name]) => /^atom:(pubdate|guid|enclosure|description|image)$/.test(name));
  return new Map([...unclaimed, ...[RSS, ATOM, MODULES].flatMap((vocabulary) => Object.entries(vocabulary[part]))]);
}

const CHANNEL_READERS = readersOf('channel');
const ITEM_READERS = readersOf('item');

const isItem = (name: string): boolean => name === 'item' || name === 'atom:entry' || name === 'atom:item';
const isRoot = (name: string): boolean =>
  name === 'rss' || name === 'atom:feed' || name === 'rdf:rdf' || name === 'rdf';

/** Reads RSS, RDF or Atom. They differ in their vocabularies, and share this walk. */
export function readXMLFeed(window: TextWindow, reading: Reading): FeedHead {
  const { limits, repairs } = reading;
  const document = { limits, repairs, references: new References(repairs), url: resolveBase(reading.url, null) };
  const { tag, format, isCertain, firstName } = findRoot(window, document);
  const head = window.text;
  const scope = new NamespaceScope(null, repairs, format === 'atom' ? 'atom:' : '', rawAttribute(tag, 'xmlns'));
  const xml = new XMLReader(window, tag.start, { scope, base: null, depth: 0 }, document);
  const walk = new FeedWalk(xml, reading);
  walk.readRoot();
  if (!isCertain && !walk.hasFeedParts) throw describeNonFeed(head, firstName);
  return { format, channel: walk.channel.toChannel(document.url), hints: walk.channel.toHints(document.url) };
}

class FeedWalk {
  readonly channel: Draft;
  /** Whether anything was found that only a feed would have. */
  hasFeedParts = false;
  readonly #xml: XMLReader;
  readonly #reading: Reading;

  constructor(xml: XMLReader, reading: Reading) {
    this.channel = new Draft(reading.repairs);
    this.#xml = xml;
    this.#reading = reading;
  }

  readRoot(): void {
    const xml = this.#xml;
    const { repairs } = this.#reading;
    xml.next();
    this.channel.offer('language', RANK.lastResort, xml.attribute('xml:lang'));
    if (isItem(xml.name)) this.#readItem();
    else {
      xml.enter();
      if (!xml.tag.isEmpty) this.#readChildren(xml.name);
    }
    // A template that closes the feed too early leaves whole items after it.
    while (xml.next(true) && !xml.tag.isEnd && isItem(xml.name)) {
      repairs.note('strayEndTag', 'channel');
      this.#readItem();
    }
    if (xml.followsText || xml.isAtTag) repairs.note('junkAfter');
  }

  #readChildren(rootName: string): void {
    const xml = this.#xml;
    const { repairs } = this.#reading;
    const rootContext = xml.context;
    let isInChannel = false;
    while (xml.next()) {
      const { name, tag } = xml;
      if (tag.isEnd) {
        if (name === rootName || isRoot(name)) {
          if (isInChannel) repairs.note('unclosed', 'channel');
          return;
        }
        if (name === 'channel') {
          isInChannel = false;
          xml.context = rootContext;
        } else if (name !== 'items' && !name.startsWith('rdf:')) repairs.note('strayEndTag', tag.name);
      } else if (isItem(name)) this.#readItem();
      else if (name === 'channel') {
        this.hasFeedParts = true;
        this.channel.offer('language', RANK.other + 5, xml.attribute('xml:lang'));
        isInChannel = !tag.isEmpty;
        // From the root each time, so that channels in channels build no chain of scopes.
        if (isInChannel && xml.context === rootContext) xml.enter();
      } else if (name !== 'items' && name !== 'rdf:seq' && name !== 'rdf:li' && !isRoot(name)) {
        const reader = CHANNEL_READERS.get(name);
        // RDF about anything at all has Dublin Core.
        if (reader && rootName !== 'rdf:rdf') this.hasFeedParts = true;
        reader?.(xml, this.channel);
        xml.source();
      }
    }
    repairs.note('cutOff');
  }

  #readItem(): void {
    const xml = this.#xml;
    const { repairs, own, onItem } = this.#reading;
    const draft = new Draft(repairs);
    const { name: written, isEmpty, attributes } = xml.tag;
    if (attributes.length > 0) {
      const about = xml.attribute('rdf:about') ?? xml.attribute('about');
      draft.offer('guid', RANK.atom, about);
      draft.offer('link', RANK.lastResort, resolveBase(about, null));
      if (own) pickFromItem(xml, own);
    }
    const outer = xml.enter();
    const isComplete = isEmpty || this.#readFields(draft, written);
    xml.context = outer;
    if (isComplete) onItem(draft.toItem(this.channel, xml.document.url));
    else repairs.note('cutOff');
  }

  /** Reads to the end of an item, and says whether it has one. */
  #readFields(draft: Draft, itemName: string): boolean {
    const xml = this.#xml;
    const { own } = this.#reading;
    while (xml.next()) {
      const { name, tag } = xml;
      if (tag.isEnd && isItem(name)) return true;
      if (tag.isEnd ? name === 'channel' || isRoot(name) : isItem(name)) {
        this.#reading.repairs.note('unclosed', itemName);
        xml.back();
        return true;
      }
      if (tag.isEnd) this.#reading.repairs.note('strayEndTag', tag.name);
      else {
        const reader = ITEM_READERS.get(name);
        if (reader) {
          this.hasFeedParts ||= !name.startsWith('dc:');
          reader(xml, draft);
        }
        xml.source();
        if (own) pickFromChild(xml, own);
      }
    }
    return false;
  }
}
