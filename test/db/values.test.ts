import { expect, it } from 'vitest';
import { compactJson, decimalValue, timestampText } from '../../src/db/values.js';

it.each([
  ['12.50', 12.5],
  ['100', 100],
  ['100.000', 100],
  ['-0.10', -0.1],
  ['9007199254740993.00', 9007199254740993n],
  ['12345678901234567.890', '12345678901234567.89'],
  ['0.00000010', '0.0000001'],
  ['NaN', Number.NaN],
])('reads the decimal %s without losing a digit', (text, value) => {
  expect(decimalValue(text)).toBe(value);
});

it.each([
  ['2026-01-02 03:04:05.000', '2026-01-02T03:04:05Z'],
  ['2026-01-02 03:04:05.5+00', '2026-01-02T03:04:05.500Z'],
  ['2026-01-01 03:04:05.123456+05:45', '2025-12-31T21:19:05.123456Z'],
  ['1880-01-01 00:00:00-00:25:21', '1880-01-01T00:25:21Z'],
  ['infinity', 'infinity'],
])('reads the timestamp %s in UTC', (text, value) => {
  expect(timestampText(text)).toBe(value);
});

it('removes spaces from JSON, but not from its strings', () => {
  expect(compactJson('{"a \\" b": [1, "\\\\", " "]}')).toBe('{"a \\" b":[1,"\\\\"," "]}');
});
