// The types that `render` takes from the option `columns`.

/** Any object but a promise, which means a missing await, or a function. */
type Settled = object & { readonly then?: never; readonly [Symbol.hasInstance]?: never };

/** An object literal fits only the second of these, and an instance of a class only the first. */
type AnyObject<Besides = unknown> = (Settled & Besides) | { readonly [key: string]: unknown };

/** What a column may hold. */
export type ColumnValue = string | number | bigint | boolean | null | AnyObject;

/** What `render` takes as one row, where no columns are declared. */
export type AnyRow = AnyObject<{ readonly [Symbol.iterator]?: never }> | ReadonlyMap<string, unknown>;

type FirstStep<Column extends string> = Column extends `${infer Step}.${string}` ? Step : Column;
type KeyOf<Step extends string> = Step extends `${infer Key}?` ? Key : Step;
type OptionalKey<Step extends string> = Step extends `${infer Key}?` ? Key : never;

type Below<Column extends string, Key extends string> = Column extends `${Key | `${Key}?`}.${infer Rest}`
  ? Rest
  : never;

type Entry<Column extends string> = RowWith<Column> | ('value' extends KeyOf<Column> ? ColumnValue : null);

type Field<Column extends string> = [Column] extends [never]
  ? ColumnValue
  : RowWith<Column> | Iterable<Entry<Column>> | null;

/** An editor shows this as one object. */
type Merged<Parts> = { [Key in keyof Parts]: Parts[Key] } & {};

type RowWith<Column extends string, Optional extends string = OptionalKey<FirstStep<Column>>> = Merged<
  { readonly [Key in Exclude<KeyOf<FirstStep<Column>>, Optional>]: Field<Below<Column, Key>> } & {
    readonly [Key in Optional]?: Field<Below<Column, Key>> | undefined;
  }
>;

/**
 * The row that a list of columns describes.
 * @example
 * const columns = ['title', 'note?', 'orders.id'] as const;
 * const row: RowOf<typeof columns> = { title: 'Open', orders: [{ id: 7 }] };
 */
export type RowOf<Columns extends readonly string[]> = string extends Columns[number]
  ? AnyRow
  : RowWith<Columns[number]>;
