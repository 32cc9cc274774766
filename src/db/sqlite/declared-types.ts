// SQLite accepts any words as a column's type, so what a column holds can only be guessed from the type's name.
import type { ResultType } from '../driver.js';
import { modifiersOf, type TypeKind, type ValueType } from '../sql/value-types.js';
import type { ResultColumn } from './binding.js';

/** The first pattern that matches decides. The names of other systems are here, since schemas are copied from them. */
const KINDS: [RegExp, TypeKind][] = [
  [/^(?:|any)$/, 'any'],
  [/\]$/, 'other'],
  [/^(?:bool|tinyint\(1\)|bit\(1\))/, 'boolean'],
  [/^date$/, 'date'],
  [/^(?:datetime|timestamp)/, 'datetime'],
  [/^(?:\w*blob|\w*binary|bytea)\b/, 'bytes'],
  [/^(?:\w*char\d?|character|\w*text|clob|string|enum|set)\b/, 'text'],
  [/^(?:unsigned )?(?:tiny|small|medium|big ?)?int(?:eger|\d)?\b/, 'integer'],
  [/^(?:dec|decimal|numeric)\b/, 'decimal'],
  // FLOAT8 and FLOATING POINT, but not real_estate_kind.
  [/^(?:real|float|double|number|numeric|decimal)(?!_(?!precision))/, 'double'],
  [/^jsonb?$/, 'json'],
  [/^xml$/, 'xml'],
];

/** `type` is in lower case. */
export function declaredType(type: string): ValueType {
  const [, kind = 'other'] = KINDS.find(([pattern]) => pattern.test(type)) ?? [];
  const [size, scale] = modifiersOf(type);
  // These are SQLite's rules for a column's affinity. ANY is meant for STRICT tables, and converts nothing there.
  const keepsText = kind === 'any' || (!type.includes('int') && /char|clob|text|blob/.test(type));
  return {
    kind,
    scale,
    length: kind === 'text' ? size : undefined,
    isUnsigned: type.includes('unsigned'),
    convertsNumerals: !keepsText,
  };
}

/** An expression has no declared type, and a name that is not known says no more than none. */
const RESULT_KINDS: Partial<Record<TypeKind, ResultType['kind']>> = {
  any: 'unknown',
  other: 'unknown',
  date: 'time',
  datetime: 'time',
  decimal: 'decimal',
  double: 'float',
};

export function resultType({ type }: ResultColumn): ResultType {
  const { kind, scale } = declaredType(type?.toLowerCase() ?? '');
  return { kind: RESULT_KINDS[kind] ?? 'other', scale: kind === 'decimal' ? scale : undefined };
}
