import type { Limits } from '../../../base/limits.js';
import { reserveFor } from '../memory.js';
import type { Repairs } from '../repairs.js';
import { TextWindow } from '../text-window.js';
import { resolveBase } from '../urls.js';
import { CDATA_START, EndFinder } from './element-end.js';
import { NamespaceScope } from './namespaces.js';
import type { References } from './references.js';
import { rawAttribute, readTag, type Tag } from './tags.js';

/** What all the readers of one document share. */
export interface XMLDocument {
  limits: Limits;
  repairs: Repairs;
  references: References;
  /** The feed's own address, when it is on the web. */
  url: string | null;
}

/** What an element inherits. */
export interface Context {
  scope: NamespaceScope;
  /** The xml:base in force. */
  base: string | null;
  depth: number;
}

/** A tag that was met before, and the one that came after it then. */
interface KnownTag {
  written: string;
  tag: Tag;
  name: string;
  scope: NamespaceScope;
  follower: KnownTag | undefined;
}

/** How far into a text its tags start to be remembered: the children of one element are too few to repeat. */
const WORTH_REMEMBERING = 1024;
const LONGEST_REMEMBERED = 40;
const MOST_REMEMBERED = 256;

/**
 * Pulls a feed's tags one at a time, and takes a field's content whole.
 *
 * It is our own because htmlparser2 visits every character, which alone uses up most of the time that a feed may take,
 * while this jumps from `<` to `<`. And only a reader that knows feeds can tell where an unclosed field should end.
 */
export class XMLReader {
  /** The current tag. */
  tag!: Tag;
  /** Its name by namespace, as `NamespaceScope` gives it. */
  name = '';
  /** The namespaces and base in force in it. */
  scope: NamespaceScope;
  base: string | null;
  /** What the next tag inherits. */
  context: Context;
  /** False once `next` has met the end of the document. */
  isAtTag = true;
  /** Whether anything but white space and comments came before the current tag. */
  followsText = false;
  readonly document: XMLDocument;
  readonly #window: TextWindow;
  readonly #ends: EndFinder;
  #position: number;
  #hasContent = false;
  #source = '';
  #known: Map<string, KnownTag> | undefined;
  #last: KnownTag | undefined;

  constructor(window: TextWindow, position: number, context: Context, document: XMLDocument) {
    this.#window = window;
    this.#position = position;
    this.#ends = new EndFinder(window, document.limits, document.repairs);
    this.context = context;
    this.scope = context.scope;
    this.base = context.base;
    this.document = document;
  }

  /** Moves to the next start or end tag, and says whether there was one. With `watchText`, sets `followsText`. */
  next(watchText = false): boolean {
    const window = this.#window;
    const moved = window.release(this.#position);
    this.#ends.damagedUntil -= moved;
    let from = this.#position - moved;
    this.followsText = false;
    for (;;) {
      const at = window.find('<', from);
      if (watchText && /\S/.test(window.text.slice(from, at < 0 ? undefined : at))) this.followsText = true;
      if (at < 0) break;
      if (this.#arriveAsExpected(at)) return true;
      const tag = readTag(window.text, at);
      if (typeof tag === 'object') return this.#arriveAt(tag);
      if (tag === 'short') from = window.grow() ? at : -1;
      else from = this.#afterOther(at);
      if (from < 0) break;
    }
    this.#position = window.text.length;
    this.isAtTag = false;
    return false;
  }

  /** Makes `next` give the current tag again. */
  back(): void {
    this.#position = this.tag.start;
  }

  /** Makes the tags that follow children of the current one. Returns the context to restore at its end. */
  enter(): Context {
    const outer = this.context;
    this.context = { scope: this.scope, base: this.base, depth: outer.depth + 1 };
    return outer;
  }

  /** An attribute of the current tag, trimmed, or null when it is absent or blank. `name` is in lower case. */
  attribute(name: string): string | null {
    const value = rawAttribute(this.tag, name);
    return value === undefined ? null : this.document.references.resolve(value).trim() || null;
  }

  /** Moves past the current element, and returns its content as written. A second call does nothing. */
  source(): string {
    if (!this.#hasContent) return '';
    this.#hasContent = false;
    const source = this.#takeContent();
    reserveFor(source);
    this.#source = source;
    return source;
  }

  /** The current element's content once more, after `source` has moved past it. */
  get lastSource(): string {
    return this.tag.isEmpty ? '' : this.#source;
  }

  #takeContent(): string {
    const { tag } = this;
    const window = this.#window;
    let at = window.find('<', tag.end);
    if (at >= 0 && window.text.charCodeAt(at + 1) === 0x21) {
      window.reaches(at + CDATA_START.length);
      at = this.#ends.afterSection(at, tag.name);
      if (at >= 0) at = window.find('<', at);
    }
    const { text } = window;
    const close = at + 2 + tag.name.length;
    const isEndTag = at >= 0 && close < text.length && text.charCodeAt(close) === 0x3e;
    if (isEndTag && text.charCodeAt(at + 1) === 0x2f && text.startsWith(tag.name, at + 2)) {
      this.#position = close + 1;
      return text.slice(tag.end, at);
    }
    const end = this.#ends.find(tag, this.context.depth + 1);
    this.#position = end ? end.next : window.text.length;
    return end ? window.text.slice(tag.end, end.content) : '';
  }

  /** Moves past the current element, calling `visit` at each of its children. `source` is its content, if already taken. */
  eachChild(visit: (child: XMLReader) => void, source: string = this.source()): void {
    if (!source.includes('<')) return;
    const context = { scope: this.scope, base: this.base, depth: this.context.depth + 1 };
    // With an end tag to stop at, an unclosed last child is not taken for a cut.
    const child = new XMLReader(new TextWindow(`${source}</item>`, this.document.repairs), 0, context, this.document);
    while (child.next()) {
      if (child.tag.isEnd) continue;
      visit(child);
      child.source();
    }
  }

  #arriveAt(tag: Tag): true {
    this.tag = tag;
    this.#position = tag.end;
    this.#hasContent = !tag.isEmpty;
    this.scope = this.context.scope;
    this.base = this.context.base;
    if (tag.attributes.length > 0) this.#readDeclarations(tag);
    this.name = this.scope.nameOf(tag.name);
    this.#remember(tag);
    return true;
  }

  /** Items repeat the same tags in the same order, and comparing with a known tag is far quicker than reading one. */
  #arriveAsExpected(at: number): boolean {
    const expected = this.#last?.follower;
    const { scope, base } = this.context;
    if (expected?.scope !== scope || !this.#window.text.startsWith(expected.written, at)) return false;
    const { name, isEnd, isEmpty, attributes, isSloppy } = expected.tag;
    this.#position = at + expected.written.length;
    this.tag = { name, isEnd, isEmpty, attributes, isSloppy, start: at, end: this.#position };
    this.#hasContent = !isEmpty;
    this.scope = scope;
    this.base = base;
    this.name = expected.name;
    this.#last = expected;
    return true;
  }

  #remember(tag: Tag): void {
    if (tag.end < WORTH_REMEMBERING && !this.#known) return;
    const written = this.#window.text.slice(tag.start, tag.end);
    // Where a damaged tag ends depends on what follows it, and a declaration has to be read each time.
    const isDamaged = tag.isSloppy || !written.endsWith('>');
    if (written.length > LONGEST_REMEMBERED || isDamaged || (tag.attributes.length > 0 && /xml/i.test(written))) return;
    this.#known ??= new Map();
    let known = this.#known.get(written);
    if (known?.scope !== this.scope) {
      if (this.#known.size >= MOST_REMEMBERED) this.#known.clear();
      known = { written, tag, name: this.name, scope: this.scope, follower: undefined };
      this.#known.set(written, known);
    }
    if (this.#last) this.#last.follower = known;
    this.#last = known;
  }

  #readDeclarations({ name, attributes, isSloppy }: Tag): void {
    const { repairs, references, url } = this.document;
    if (isSloppy) repairs.note('badAttribute', name);
    for (let at = 0; at < attributes.length; at += 2) {
      if (((attributes[at] as string).charCodeAt(0) | 0x20) !== 0x78) continue;
      const key = (attributes[at] as string).toLowerCase();
      const value = references.resolve(attributes[at + 1] as string);
      if (key === 'xml:base') this.base = resolveBase(value, this.base ?? url) ?? this.base;
      else if (key === 'xmlns' || key.startsWith('xmlns:')) {
        if (this.scope === this.context.scope) this.scope = new NamespaceScope(this.scope, repairs);
        // Whatever namespace a channel is in, that is the namespace of its items.
        this.scope.declare(key.slice(6), value, key === 'xmlns' && /^(rss|channel)$/i.test(name));
      }
    }
  }

  /** The position after a comment, instruction or stray `<` between elements. */
  #afterOther(at: number): number {
    const window = this.#window;
    window.reaches(at + CDATA_START.length);
    if (window.text[at + 1] === '!') return this.#ends.afterSection(at, 'item');
    const end = window.text[at + 1] === '?' ? window.findTerminator('?>', at) : -1;
    return end < 0 ? at + 1 : end + 2;
  }
}
