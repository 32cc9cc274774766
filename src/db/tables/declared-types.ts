// What the catalogue's name for a column's type says about its values.
import type { CatalogColumn } from '../catalog.js';

/** The first pattern that matches decides. */
const KINDS = [
  // Only SQLite has columns without a type.
  [/^(?:|any)$/, 'any'],
  [/\]$|range$|^interval/, 'other'],
  [/^(?:bool|tinyint\(1\)|bit\(1\))/, 'boolean'],
  [/^(?:\w*blob|\w*binary|bytea)\b/, 'bytes'],
  [/^(?:\w*char|character|\w*text|clob|string|enum|set)\b/, 'text'],
  [/^(?:unsigned )?(?:tiny|small|medium|big ?)?int(?:eger|\d)?\b/, 'integer'],
  [/^(?:dec|decimal|numeric)\b/, 'decimal'],
  [/^(?:real|float)\b/, 'single'],
  [/^double\b/, 'double'],
  // Other systems' names, such as NUMBER and FLOAT8, which SQLite takes too.
  [/^(?:real|double|float|numeric|decimal|number)/, 'numberLike'],
  [/^date$/, 'date'],
  [/^(?:datetime|timestamp)/, 'datetime'],
  [/^jsonb?$/, 'json'],
] as const;

export type TypeKind = (typeof KINDS)[number][1];

/** On a database with loose types, none of this binds the values. */
interface DeclaredType {
  kind: TypeKind;
  /** The same, unless the name also says what its text or bytes stand for, as `timestamp_text` does. */
  meaning: TypeKind;
  /** The two numbers of `decimal(10, 2)`, or the one of `timestamp(3)`. */
  size: number | undefined;
  scale: number | undefined;
  /** The most characters, as in `varchar(40)`. */
  length: number | undefined;
}

const numberIn = (digits: string | undefined): number | undefined =>
  digits === undefined ? undefined : Number(digits);

export function declaredType({ type }: Pick<CatalogColumn, 'type'>): DeclaredType {
  const [, size, scale] = /\(\s*(\d+)\s*(?:,\s*(\d+))?\)/.exec(type) ?? [];
  const kinds = KINDS.filter(([pattern]) => pattern.test(type)).map(([, kind]) => kind);
  const [kind = 'other'] = kinds;
  return {
    kind,
    meaning: kinds.find((one) => one !== 'text' && one !== 'bytes') ?? kind,
    size: numberIn(size),
    scale: numberIn(scale),
    length: numberIn(/^[^(]*char[a-z ]*\((\d+)\)(?!\[)/.exec(type)?.[1]),
  };
}
