import { expect, it } from 'vitest';
import { declaredType } from '../../../src/db/tables/declared-types.js';

it.each([
  ['', { kind: 'any' }],
  ['tinyint(1)', { kind: 'boolean', size: 1 }],
  ['int(10) unsigned', { kind: 'integer', size: 10 }],
  ['interval', { kind: 'other' }],
  ['int4range', { kind: 'other' }],
  ['numeric(10, 2)', { kind: 'decimal', size: 10, scale: 2 }],
  ['dec(5,2)', { kind: 'decimal', size: 5, scale: 2 }],
  ['real', { kind: 'single' }],
  ['double precision', { kind: 'double' }],
  ['number(5)', { kind: 'numberLike', size: 5 }],
  ['timestamp(3) with time zone', { kind: 'datetime', size: 3 }],
  ['character varying(40)', { kind: 'text', size: 40, length: 40 }],
  ['character varying(40)[]', { kind: 'other', size: 40 }],
  ["enum('char','b')", { kind: 'text' }],
  ['timestamp_text', { kind: 'text', meaning: 'datetime' }],
  ['longblob', { kind: 'bytes' }],
  ['jsonb', { kind: 'json' }],
])('reads the type "%s"', (type, expected) => {
  expect(declaredType({ type })).toEqual({ meaning: expected.kind, ...expected });
});
