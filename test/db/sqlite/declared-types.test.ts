import { expect, it } from 'vitest';
import { declaredType } from '../../../src/db/sqlite/declared-types.js';

it.each([
  ['', { kind: 'any', convertsNumerals: false }],
  ['tinyint(1)', { kind: 'boolean' }],
  ['int(10) unsigned', { kind: 'integer', isUnsigned: true }],
  ['interval', { kind: 'other', convertsNumerals: true }],
  ['int4range', { kind: 'other' }],
  ['numeric(10, 2)', { kind: 'decimal', scale: 2 }],
  ['dec(5,2)', { kind: 'decimal', scale: 2 }],
  ['real', { kind: 'double' }],
  ['real_estate_kind', { kind: 'other' }],
  ['double precision', { kind: 'double' }],
  ['number(5)', { kind: 'double' }],
  ['timestamp(3) with time zone', { kind: 'datetime' }],
  ['character varying(40)', { kind: 'text', length: 40, convertsNumerals: false }],
  ['string', { kind: 'text', convertsNumerals: true }],
  ['character varying(40)[]', { kind: 'other', length: undefined }],
  ["enum('char','b')", { kind: 'text' }],
  ['timestamp_text', { kind: 'datetime' }],
  ['longblob', { kind: 'bytes' }],
  ['jsonb', { kind: 'json' }],
])('reads the type "%s"', (type, expected) => {
  expect(declaredType(type)).toMatchObject(expected);
});
