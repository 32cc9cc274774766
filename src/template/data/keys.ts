// The keys of an object: its own, and the getters of its class.
import { memoized } from '../../base/cache.js';

type Keyed = Record<string, unknown>;

/**
 * Whether the prototype chain ends here. Object.prototype is known by having no prototype, which works across realms.
 */
const isBase = (prototype: object | null): prototype is null => !prototype || !Object.getPrototypeOf(prototype);

const keysOfPrototype = memoized((prototype: object): readonly string[] => {
  const own = Object.entries(Object.getOwnPropertyDescriptors(prototype));
  const isClass = Object.hasOwn(prototype, 'constructor');
  const readable = own.filter(([, { get, value }]) => get || (!isClass && typeof value !== 'function'));
  return [...new Set([...readable.map(([key]) => key), ...inheritedKeys(Object.getPrototypeOf(prototype))])];
});

/**
 * The keys that objects inherit from this prototype: its getters, and also its values if it is no class's prototype, as
 * with `Object.create(defaults)`.
 */
export function inheritedKeys(prototype: object | null): readonly string[] {
  return isBase(prototype) ? [] : keysOfPrototype(prototype);
}

export function keysOf(object: object): string[] {
  if (object instanceof Map) return [...object.keys()].filter((key) => typeof key === 'string');
  return [...new Set([...Object.keys(object), ...inheritedKeys(Object.getPrototypeOf(object))])];
}

/** Undefined if the object lacks the key. What every object inherits, such as `constructor`, is no key. */
export function valueAt(object: object, key: string): unknown {
  if (object instanceof Map) return object.get(key);
  const value = (object as Keyed)[key];
  const mayBeInherited = typeof value === 'function' || key === '__proto__';
  return mayBeInherited && key in Object.prototype && !Object.hasOwn(object, key) ? undefined : value;
}

/** The result of a model's `toJSON`, if that is an object. Some ORMs expose their fields in no other way. */
export function dataOf(model: object): object | undefined {
  const { toJSON } = model as Keyed;
  if (typeof toJSON !== 'function') return undefined;
  try {
    const data: unknown = toJSON.call(model);
    return typeof data === 'object' && data !== null && data !== model ? data : undefined;
  } catch {
    // `toJSON` throws on circular references. The model's getters can still be read.
    return undefined;
  }
}
