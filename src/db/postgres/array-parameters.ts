// An array is sent as text, such as {"a","b"}, and takes the type that its place in the SQL calls for. Where that type
// is text or JSON, the server accepts the value with no error, so `name IN (:names)` would silently match nothing. So
// the first time that a statement is given an array, the server is asked for the types of its parameters.
import type { Request } from '../pool/session.js';
import { type ArrayValue, parameterError } from '../sql/parameters.js';
import { type Key, StatementCache } from '../sql/statement.js';
import { quotedElement } from './arrays.js';
import { bindPostgres, wireValue } from './parameters.js';
import type { LookUp } from './types.js';

export function spellArray(array: ArrayValue): string {
  const elements = array.map((element) => {
    if (Array.isArray(element)) return spellArray(element);
    const value = wireValue(element as Exclude<typeof element, ArrayValue>);
    if (value === null) return 'NULL';
    return quotedElement(typeof value === 'string' ? value : `\\x${value.toString('hex')}`);
  });
  return `{${elements.join()}}`;
}

const OTHER_TYPES = `SELECT oid, format_type(oid, NULL) FROM pg_catalog.pg_type
  WHERE oid = ANY ($1::oid[]) AND typcategory <> 'A'`;

/** The statements of one database that are known to take arrays where they were given them. */
export class ArrayPlaces {
  readonly #approved = new StatementCache<boolean>();

  /** `typesOf` gives the type OID of each parameter of a statement, without running it. */
  async check(request: Request, typesOf: (text: string) => Promise<number[]>, lookUp: LookUp): Promise<void> {
    const { statement, values, arrays = [] } = request;
    const keys = new Map<number, Key>();
    const { text } = bindPostgres(statement, values, (at, number) => {
      if (arrays.includes(at)) keys.set(number, statement.placeholders[at] as Key);
    });
    const use = `${[...keys.keys()]} ${text}`;
    if (keys.size === 0 || this.#approved.get(use)) return;
    const types = await typesOf(text);
    const others = await lookUp(OTHER_TYPES, [spellArray(types)]);
    for (const [number, key] of keys) {
      const other = others.find(([oid]) => Number(oid) === types[number - 1])?.[1];
      if (other === undefined) continue;
      const place = typeof key === 'string' ? `:${key}` : '?';
      const advice = `Write = ANY(${place}) and not IN, or CAST(${place} AS text[]). For JSON, pass JSON.stringify(value)`;
      throw parameterError(statement, key, `is an array, but the SQL takes ${other} there. ${advice}`);
    }
    this.#approved.set(use, true);
  }
}
