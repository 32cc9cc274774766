// Gathers the values that the option `fields` asks for, item by item, whatever the feed's syntax.
import { reserveHeap } from '../../base/heap.js';
import { closest } from '../../base/suggest.js';
import type { Item, ItemWithFields } from '../model.js';
import type { OwnPath } from './own-paths.js';

/** The search for near misses looks at no more than this, so that a field which is simply absent costs little. */
const MOST_SURVEYED = { items: 200, paths: 500, length: 200 };
/** About what a field takes in an item, besides its text. */
const FIELD_BYTES = 48;

export class OwnFields {
  readonly paths: readonly OwnPath[];
  readonly #values = new Map<OwnPath, string[]>();
  /** The paths for which no item has had a value. */
  readonly #missing: Set<OwnPath>;
  /** Paths that do lead to a value, as the feed writes them. */
  readonly #surveyed = new Set<string>();
  #items = 0;

  constructor(paths: readonly OwnPath[]) {
    this.paths = paths;
    this.#missing = new Set(paths);
  }

  /** Whether the current item has room for another value at this path. */
  wants(path: OwnPath): boolean {
    return path.isList || !this.#values.has(path);
  }

  offer(path: OwnPath, value: string): void {
    if (value === '' || !this.wants(path)) return;
    reserveHeap(FIELD_BYTES);
    if (!this.#values.get(path)?.push(value)) this.#values.set(path, [value]);
    this.#missing.delete(path);
  }

  /** Whether readers should report each path of the current item to `survey`. */
  get isSurveying(): boolean {
    return this.#missing.size > 0 && this.#items < MOST_SURVEYED.items && this.#surveyed.size < MOST_SURVEYED.paths;
  }

  survey(path: string): void {
    if (path.length <= MOST_SURVEYED.length && this.isSurveying) this.#surveyed.add(path);
  }

  /** Gives the current item its fields, and starts on the next. */
  addTo(item: Item): ItemWithFields {
    reserveHeap(FIELD_BYTES * this.paths.length);
    const entries = this.paths.map((path) => {
      const values = this.#values.get(path);
      return [path.key, path.isList ? (values ?? []) : (values?.[0] ?? null)];
    });
    this.#values.clear();
    this.#items++;
    // Unlike an assignment, fromEntries makes `__proto__` an ordinary key.
    return Object.assign(item, { fields: Object.fromEntries(entries) });
  }

  /** A warning for each field that no item has, where the feed has something like it. */
  warnings(): string[] {
    return [...this.#missing].flatMap((path) => {
      const advice = adviceFor(path, [...this.#surveyed]);
      return advice ? [`No item has ${path.written}, for the field ${JSON.stringify(path.key)}. ${advice}`] : [];
    });
  }
}

function adviceFor({ steps, attribute }: OwnPath, surveyed: string[]): string | undefined {
  const asked = steps.map((step) => step.written).join('/') + (attribute ? `@${attribute.written}` : '');
  const isPresent = surveyed.some((path) => path.toLowerCase() === asked.toLowerCase());
  const hasConditions = steps.some((step) => step.conditions.length > 0);
  const uri = [...steps, attribute].find((name) => name?.uri !== undefined)?.uri;
  if (isPresent && uri !== undefined && !hasConditions)
    return `The feed has that name, but not in the namespace ${uri}.`;

  const wanted = partsOf(asked);
  const isAt = (parts: string[], start: number): boolean => wanted.every((part, at) => part === parts[start + at]);
  const isSame = (parts: string[]): boolean => parts.length === wanted.length && isAt(parts, 0);
  const candidates = surveyed.map((path) => ({ path, parts: partsOf(path) }));
  // The element is there, and only its conditions were not met.
  if (hasConditions && candidates.some(({ parts }) => isSame(parts))) return undefined;
  const nearMisses = [
    isSame,
    (parts: string[]): boolean => isAt(parts, parts.length - wanted.length),
    (parts: string[]): boolean => isAt(parts, 0),
    (parts: string[]): boolean =>
      parts.length === wanted.length && wanted.every((part, at) => closest(part, [parts[at] as string])),
  ];
  for (const isNear of nearMisses) {
    const near = candidates.find(({ parts }) => isNear(parts));
    if (near) return `Did you mean ${near.path}?`;
  }
  return undefined;
}

/** The names in a path, without the prefixes of XML and the underscores of JSON Feed's extensions. */
function partsOf(path: string): string[] {
  const names = path.toLowerCase().match(/[^/@.]+/g) ?? [];
  return names.map((name) => name.replace(/^(?:.*:|_)/, ''));
}
