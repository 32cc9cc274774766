/** What `map` gives for values that are not nodes. */
export interface Mapped<Value> extends Iterable<Value> {
  readonly length: number;
  size(): number;
  /** All the values, or the one at `index`. A negative index counts from the end. */
  get(): Value[];
  get(index: number): Value | null;
  toArray(): Value[];
}

export function mapped<Value>(values: readonly Value[]): Mapped<Value> {
  const get = (index?: number): Value[] | Value | null =>
    index === undefined ? [...values] : (values.at(index) ?? null);
  return {
    length: values.length,
    size: () => values.length,
    get: get as Mapped<Value>['get'],
    toArray: () => [...values],
    [Symbol.iterator]: () => values.values(),
  };
}
