// What a MySQL column holds. Users cannot define types there, so the type's name in the catalogue is enough to tell.
import { modifiersOf, type ValueType } from '../sql/value-types.js';

const ESCAPED: Readonly<Record<string, string>> = { n: '\n', r: '\r', 0: '\0' };
/** These types are limited in bytes. In any character set, that is also an upper bound on their characters. */
const TEXT_BYTES: Readonly<Record<string, number>> = { tinytext: 255, text: 65_535 };
const SHAPES = /^(?:geom|point|linestring|polygon|multi|vector)/;

const labelsIn = (type: string): string[] =>
  Array.from(type.matchAll(/'((?:[^'\\]|''|\\.)*)'/gs), ([, label = '']) =>
    label.replace(/''|\\(.)/gs, (_, letter: string = "'") => ESCAPED[letter] ?? letter),
  );

/** `type` is as in `information_schema.columns.column_type`. */
export function columnType(type: string): ValueType {
  const name = /^\w*/.exec(type)?.[0] as string;
  if (name === 'enum' || name === 'set') return { kind: 'text', choices: labelsIn(type), isSet: name === 'set' };
  const [size, scale] = modifiersOf(type);
  const isUnsigned = type.includes('unsigned');
  // BOOLEAN is another name for TINYINT(1).
  if ((name === 'tinyint' || name === 'bit') && size === 1) return { kind: 'boolean' };
  if (name.endsWith('int') && !SHAPES.test(name)) return { kind: 'integer', isUnsigned };
  if (/(?:char|text)$/.test(name)) return { kind: 'text', length: size ?? TEXT_BYTES[name], isPadded: name === 'char' };
  if (/(?:binary|blob)$/.test(name)) return { kind: 'bytes', length: size, isPadded: name === 'binary' };
  switch (name) {
    case 'decimal':
    case 'double':
      return { kind: name, scale, isUnsigned };
    case 'float':
      return { kind: 'single', scale, isUnsigned };
    case 'bit':
      return { kind: 'bits', length: size, isUnsigned: true };
    case 'timestamp':
    case 'datetime':
      return { kind: 'datetime', scale: size ?? 0, hasZone: name === 'timestamp' };
    case 'time':
      return { kind: 'time', scale: size ?? 0 };
    case 'json':
      return { kind: name, hasDoubles: true };
    case 'date':
    case 'year':
    case 'uuid':
      return { kind: name };
    default:
      return { kind: SHAPES.test(name) ? 'shape' : 'other' };
  }
}
