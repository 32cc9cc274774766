import type { Repairs } from '../repairs.js';

/** The prefix that readers know each namespace by. RSS's own elements have none. */
const VOCABULARIES: [prefix: string, uri: RegExp][] = [
  ['atom:', /^(w3\.org\/2005\/atom|purl\.org\/(atom\/ns|echo|pie))$/],
  ['', /^(purl\.org\/(rss\/1\.0|net\/rss1\.1)|(my|channel)\.netscape\.com\/(rdf\/simple\/0\.9|publish\/formats\/.*))$/],
  ['', /^(backend\.userland\.com\/rss.*|blogs\.law\.harvard\.edu\/tech\/rss|rssboard\.org\/rss-specification)$/],
  ['rdf:', /^w3\.org\/1999\/02\/22-rdf-syntax-ns$/],
  ['content:', /^purl\.org\/rss\/1\.0\/modules\/content$/],
  ['sy:', /^purl\.org\/rss\/1\.0\/modules\/syndication$/],
  ['dc:', /^purl\.org\/dc\/(elements\/1\.[01]|terms)$/],
  ['media:', /^((video\.|tools\.)?search\.yahoo\.com\/mrss|rssboard\.org\/media-rss)$/],
  ['itunes:', /^itunes\.(apple\.)?com\/dtds\/podcast-1\.0\.dtd$/],
  ['googleplay:', /^google\.com\/schemas\/play-podcasts\/1\.0$/],
  ['prism:', /^(prismstandard\.org\/namespaces\/(1\.\d\/basic|basic\/\d\.\d)|purl\.org\/rss\/1\.0\/modules\/prism)$/],
  ['enc:', /^purl\.oclc\.org\/net\/rss_2\.0\/enc$/],
  ['xhtml:', /^w3\.org\/1999\/xhtml$/],
  ['yandex:', /^news\.yandex\.ru$/],
];
const FOREIGN = '?:';

const USUAL_PREFIXES = new Map([
  ...VOCABULARIES.map(([prefix]): [string, string] => [prefix.slice(0, -1), prefix]),
  ['a10', 'atom:'],
  ['atom10', 'atom:'],
  ['dcterms', 'dc:'],
  ['syn', 'sy:'],
]);

/** The names that RSS itself spells with capitals. */
const MIXED_CASE = /^(RDF|Channel|pubDate|lastBuildDate|textInput|managingEditor|webMaster|skipHours|skipDays)$/;

/** The prefix that readers know a namespace by, or undefined for one that they don't know. */
export function vocabularyOf(uri: string): string | undefined {
  const key = keyOf(uri.trim().slice(0, 100));
  return VOCABULARIES.find(([, pattern]) => pattern.test(key))?.[0];
}

/** The vocabulary that a prefix stands for: by its URI if it has one, and otherwise by convention. */
export function usualVocabularyOf(prefix: string, uri?: string): string | undefined {
  return uri === undefined ? USUAL_PREFIXES.get(prefix) : vocabularyOf(uri);
}

/** Publishers misspell a namespace's scheme, letter case and last character, so those don't count. */
function keyOf(uri: string): string {
  return uri.toLowerCase().replace(/^https?:\/\/(www\.)?|[/#]{1,2}$/g, '');
}

export function isSameNamespace(uri: string, other: string): boolean {
  return uri === other || keyOf(uri.trim()) === keyOf(other.trim());
}

/** The namespaces in force. Gives each element the one name that readers match: `title`, `atom:link`, `dc:creator`. */
export class NamespaceScope {
  readonly #declared = new Map<string, { vocabulary: string; uri: string }>();
  readonly #names = new Map<string, string>();
  readonly #parent: NamespaceScope | null;
  readonly #repairs: Repairs;
  /** The vocabulary of elements with no namespace, or with the root's unknown one. */
  readonly #native: string;
  readonly #nativeURI: string | undefined;

  constructor(parent: NamespaceScope | null, repairs: Repairs, native = '', nativeURI?: string) {
    this.#parent = parent;
    this.#repairs = repairs;
    this.#native = parent ? parent.#native : native;
    this.#nativeURI = parent ? parent.#nativeURI : nativeURI;
  }

  /** Declares `prefix`, or the default namespace for ''. With `isNative`, the feed's own elements are in it. */
  declare(prefix: string, uri: string, isNative = false): void {
    const vocabulary = isNative || uri === '' ? this.#native : vocabularyOf(uri);
    const otherwise = uri === this.#nativeURI ? this.#native : FOREIGN;
    this.#declared.set(prefix.toLowerCase(), { vocabulary: vocabulary ?? otherwise, uri });
  }

  /** `prefix` is in lower case, and '' for the default namespace. */
  uriOf(prefix: string): string | undefined {
    return this.#lookUp(prefix)?.uri;
  }

  vocabularyFor(prefix: string): string {
    return this.#lookUp(prefix)?.vocabulary ?? (prefix === '' ? this.#native : (USUAL_PREFIXES.get(prefix) ?? FOREIGN));
  }

  /** Whether the elements with this prefix are the format's own, and no module's. */
  isNative(prefix: string): boolean {
    return this.vocabularyFor(prefix) === this.#native;
  }

  nameOf(written: string): string {
    let name = this.#names.get(written);
    if (name === undefined) {
      name = this.#resolve(written);
      if (this.#names.size < 256) this.#names.set(written, name);
    }
    return name;
  }

  #resolve(written: string): string {
    const colon = written.indexOf(':');
    const prefix = written.slice(0, Math.max(colon, 0)).toLowerCase();
    const local = written.slice(colon + 1);
    const vocabulary = this.vocabularyFor(prefix);
    if (prefix !== '' && vocabulary !== FOREIGN && !this.#lookUp(prefix))
      this.#repairs.note('undeclaredPrefix', prefix);
    const lower = local.toLowerCase();
    const isOwn = vocabulary === this.#native;
    if (isOwn && lower !== local && !MIXED_CASE.test(local) && FEED_ELEMENTS.test(lower)) {
      this.#repairs.note('letterCase', written);
    } else if (local === 'pubdate') this.#repairs.note('letterCase', written);
    return vocabulary + lower;
  }

  #lookUp(prefix: string): { vocabulary: string; uri: string } | undefined {
    return this.#declared.get(prefix) ?? (this.#parent ? this.#parent.#lookUp(prefix) : undefined);
  }
}

/** The unprefixed elements that a channel or item holds. One of them ends a neighbour that was never closed. */
export const FEED_ELEMENTS =
  /^(rss|feed|channel|item|entry|title|link|description|guid|id|pubdate|author|category|enclosure|comments|language|image|lastbuilddate|generator|copyright|ttl|updated|published|modified|issued|summary|content|subtitle)$/;
