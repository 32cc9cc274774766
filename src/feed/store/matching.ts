// Which stored item, if any, each changed item of a document is. docs/reference/feed-store.md outlines the rule.
//
// Items are paired off in rounds, surest first. A round groups the items of both sides by some of their traits, and
// pairs a group only if it has one item on each side: a trait that several have identifies none of them. What is left
// at the end is new. Every round takes linear time.
import { conflict, type Evidence, isEdit, isExact } from './edits.js';
import type { Traits } from './traits.js';

export interface Incoming extends Traits {
  identity: string;
}

/** A stored item that may be one of the changed ones, or the memory of a pruned item, which has no id. */
export interface Candidate extends Incoming {
  id: number | null;
  /** Whether the document has it unchanged. It pairs with nothing, but shows which traits are common. */
  isUnchanged: boolean;
  /** Whether version 1 pruned it, and so kept only its identity and date. */
  lacksTraits: boolean;
}

/** What is known of the whole document and channel. */
export interface Surroundings {
  /** The identities that several items have, in the document or in the store. */
  shared: ReadonlySet<string>;
  itemCount: number;
  /** Whether the document has several identities, so that its guids are more than one fixed value. */
  hasSeveralNames: boolean;
  /** The latest `sort_date` in the channel. */
  latest: string | null;
  /** The earliest date in the document. */
  earliest: string | null;
}

type Pair = [old: Candidate, next: Incoming];
/** The traits that a round groups by, or a falsy value for an item that sits it out. */
type Grouping = (item: Incoming) => (string | null)[] | false | null | '';

/** Feeds that stamp their items with the time of the fetch take a moment to be written. */
const CLOCK_SLACK_MS = 60_000;

const hasWords = (item: Traits): boolean => item.title !== null || item.text !== null;
const isSameMedia = (old: Traits, next: Traits): boolean => !conflict(old.media, next.media);

export function matchItems(
  changed: readonly Incoming[],
  candidates: readonly Candidate[],
  surroundings: Surroundings,
): Map<Incoming, Candidate> {
  const matching = new Matching(changed, candidates, surroundings);
  matching.pairByContent();
  matching.pairByName();
  matching.pairRenamed();
  return matching.pairs;
}

class Matching {
  readonly pairs = new Map<Incoming, Candidate>();
  readonly #taken = new Set<Candidate>();
  readonly #changed: readonly Incoming[];
  readonly #candidates: readonly Candidate[];
  readonly #surroundings: Surroundings;
  /** Whether most items were redated with their words unchanged. */
  readonly #mostAreRedated: boolean;
  /** Whether some were, and all have one date: weaker, since a feed of daily reports can look the same. */
  readonly #datesLookStamped: boolean;

  constructor(changed: readonly Incoming[], candidates: readonly Candidate[], surroundings: Surroundings) {
    this.#changed = changed;
    this.#candidates = candidates;
    this.#surroundings = surroundings;
    const redated = this.#unique((item) => hasWords(item) && [item.title, item.text]).filter(([old, next]) =>
      conflict(old.published, next.published),
    );
    const hasOneDate = changed.length >= 2 && changed.every((item) => item.published === changed[0]?.published);
    this.#mostAreRedated = redated.length >= 2 && redated.length * 2 > surroundings.itemCount;
    this.#datesLookStamped = hasOneDate && redated.length > 0;
  }

  /** The same title, text and date are the same item, whatever its guid. This also sees through guids that shift. */
  pairByContent(): void {
    const content = (item: Incoming): (string | null)[] => [item.title, item.text, item.published];
    this.#pairInOrder((item) => [item.identity, item.link, item.media, ...content(item)]);
    this.#pairInOrder((item) => hasWords(item) && isExact(item.published) && [item.link, item.media, ...content(item)]);
    this.#pair((item) => hasWords(item) && (item.link ?? item.published) && [item.link, ...content(item)], isSameMedia);
    this.#pair((item) => item.text && isExact(item.published) && content(item), isSameMedia);
  }

  /** The same guid or link is the same item, unless it has been reused for another post. */
  pairByName(): void {
    const { shared, hasSeveralNames } = this.#surroundings;
    const isShared = (item: Incoming): boolean => item.namedBy === 'nothing' || shared.has(item.identity);
    const nameOf = (item: Incoming): string => (item.namedBy === 'nothing' ? '' : item.identity);
    this.#pair(
      (item) => !isShared(item) && [item.identity],
      (old, next) => this.#isEdit(old, next, next.namedBy === 'guid' && hasSeveralNames ? 'trusted' : 'single'),
    );
    this.#pair(
      (item) => isShared(item) && item.namedBy === 'guid' && item.link && [item.identity, item.link],
      (old, next) => this.#isEdit(old, { ...next, namedBy: 'link' }, 'single'),
    );
    const telling: Grouping[] = [
      (item) => item.published && [item.published],
      (item) => item.title && [item.published, item.title],
      (item) => item.text && [item.published, item.text],
      (item) => [item.title, item.text, item.media],
      (item) => item.title && [item.title],
      (item) => item.text && [item.text],
    ];
    for (const traitsOf of telling) {
      const grouping: Grouping = (item) => {
        const traits = isShared(item) && traitsOf(item);
        return traits && [nameOf(item), ...traits];
      };
      this.#pair(grouping, (old, next) => this.#isEdit(old, next, 'shared'));
    }
  }

  /** An item whose guid changed along with something else. */
  pairRenamed(): void {
    const isRenamed = (old: Candidate, next: Incoming): boolean => {
      const keeps = (trait: 'title' | 'text' | 'media'): boolean => old[trait] !== null && old[trait] === next[trait];
      return (
        (keeps('title') || keeps('text') || keeps('media')) && this.#isEdit(old, { ...next, namedBy: 'link' }, 'single')
      );
    };
    // In a feed that gathers many sites, two may well have a /hello-world.
    const staysOnSite = (old: Candidate, next: Incoming): boolean =>
      old.host === next.host || !conflict(old.published, next.published) || old.text === next.text;
    this.#pair(
      (item) => item.name && [item.name],
      (old, next) => old.identity !== next.identity && isRenamed(old, next) && staysOnSite(old, next),
    );
    this.#pairRewrittenFeed();
    // A new guid and a new date say "new post", unless other items have shown that this feed's guids mean nothing.
    const guidsChange = [...this.pairs].some(([next, old]) => old.identity !== next.identity);
    const isOwnLink = (item: Incoming): boolean => item.namedBy === 'guid' && item.link !== null;
    this.#pair(
      (item) => isOwnLink(item) && [item.link],
      (old, next) => (guidsChange || !conflict(old.published, next.published)) && isRenamed(old, next),
    );
    this.#pair((item) => isOwnLink(item) && isExact(item.published) && [item.link, item.published], isRenamed);
  }

  /** One repeat of a title and text may be a notice posted again. Several at once are a move to new software. */
  #pairRewrittenFeed(): void {
    const linked = new Map(this.#unique((item) => item.link && [item.link]));
    const repeats = this.#unique((item) => hasWords(item) && [item.title, item.text]).filter(([old, next]) => {
      const isDateNoObstacle = this.#datesLookStamped || !conflict(old.published, next.published);
      return isSameMedia(old, next) && (linked.get(old) === next || isDateNoObstacle);
    });
    // An item that has kept its guid shows that the feed's guids last.
    const keepsNames =
      this.#changed.length < this.#surroundings.itemCount ||
      [...this.pairs].some(([next, old]) => old.identity === next.identity);
    const isSeveral = repeats.length + this.pairs.size >= 2;
    for (const [old, next] of repeats) {
      const isStampedAtOwnLink = this.#datesLookStamped && linked.get(old) === next;
      if (isStampedAtOwnLink || (isSeveral && !keepsNames)) this.#join(old, next);
    }
  }

  #isEdit(old: Candidate, next: Incoming, name: Evidence['name']): boolean {
    if (old.lacksTraits) {
      // A feed that reuses one guid for each day's item would otherwise stay empty for good after a prune.
      const isNewer = old.published !== null && next.published !== null && next.published > old.published;
      return name === 'shared' ? old.published !== null && old.published === next.published : !isNewer;
    }
    const { latest, earliest } = this.#surroundings;
    const wasLatest = !(Date.parse(latest ?? '') - Date.parse(old.published ?? '') > CLOCK_SLACK_MS);
    const isOlderListed = earliest !== null && old.published !== null && earliest <= old.published;
    const datesAreClock = this.#mostAreRedated || (this.#datesLookStamped && name !== 'trusted');
    return isEdit(old, next, { name, datesAreClock, wasListed: wasLatest || isOlderListed });
  }

  #pair(grouping: Grouping, accepts: (old: Candidate, next: Incoming) => boolean): void {
    for (const [old, next] of this.#unique(grouping)) if (accepts(old, next)) this.#join(old, next);
  }

  /** For items so alike that it doesn't matter which is which. */
  #pairInOrder(grouping: Grouping): void {
    const stored = groupsOf(
      this.#candidates.filter((old) => this.#isFree(old) && !old.lacksTraits),
      grouping,
    );
    for (const [key, items] of groupsOf(this.#changed, grouping)) {
      for (const next of items) {
        const old = this.pairs.has(next) ? undefined : stored.get(key)?.pop();
        if (old) this.#join(old, next);
      }
    }
  }

  /** The groups that have one item on each side, neither of them paired yet. */
  #unique(grouping: Grouping): Pair[] {
    if (this.pairs.size === this.#changed.length) return [];
    const stored = groupsOf(this.#candidates, grouping);
    const pairs: Pair[] = [];
    for (const [key, [next, twin]] of groupsOf(this.#changed, grouping)) {
      const [old, oldTwin] = stored.get(key) ?? [];
      if (old && next && !twin && !oldTwin && this.#isFree(old) && !this.pairs.has(next)) pairs.push([old, next]);
    }
    return pairs;
  }

  #isFree(old: Candidate): boolean {
    return !old.isUnchanged && !this.#taken.has(old);
  }

  #join(old: Candidate, next: Incoming): void {
    this.pairs.set(next, old);
    this.#taken.add(old);
  }
}

function groupsOf<Member extends Incoming>(items: readonly Member[], grouping: Grouping): Map<string, Member[]> {
  const groups = new Map<string, Member[]>();
  for (const item of items) {
    const traits = grouping(item);
    if (!traits) continue;
    const key = traits.join(' ');
    const group = groups.get(key);
    if (group) group.push(item);
    else groups.set(key, [item]);
  }
  return groups;
}
