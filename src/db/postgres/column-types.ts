// What a column of PostgreSQL's holds, from the facts that its catalogue gives.
import { INTERVAL_UNITS, modifiersOf, type ValueType } from '../sql/value-types.js';

/** What the catalogue says of a column's base type, beneath any domains and arrays. */
interface TypeFacts {
  /** Null for a type that is not PostgreSQL's own, whose name says nothing. */
  name: string | null;
  /** With its modifiers, as in `numeric(5,2)`. */
  sql: string;
  category: string;
  labels: string[] | null;
  /** Null unless the column is an array. */
  delimiter: string | null;
  /** For the type money: zero as the server writes it, which shows its locale's decimal mark and number of decimals. */
  zero: string | null;
}

function scalarType({ name, sql, category, labels, zero }: TypeFacts): ValueType {
  const [size, scale] = modifiersOf(sql);
  switch (name) {
    case 'bool':
      return { kind: 'boolean' };
    case 'bytea':
      return { kind: 'bytes' };
    case 'varchar':
    case 'bpchar':
      return { kind: 'text', length: size, isPadded: name === 'bpchar' };
    case 'name':
    case 'char':
      return { kind: 'text', length: name === 'name' ? 63 : 1, countsBytes: true };
    case 'int2':
    case 'int4':
    case 'int8':
      return { kind: 'integer' };
    case 'numeric':
      return { kind: 'decimal', scale };
    case 'float4':
      return { kind: 'single' };
    case 'float8':
      return { kind: 'double' };
    case 'money': {
      const [, decimalMark, decimals = ''] = /0(\D)(0+)/.exec(zero ?? '') ?? [];
      return { kind: 'money', scale: decimals.length, decimalMark };
    }
    case 'bit':
    case 'varbit':
      return { kind: 'bitString', length: size };
    case 'timestamp':
    case 'timestamptz':
      return { kind: 'datetime', scale: size ?? 6, hasZone: name.endsWith('tz') };
    case 'time':
    case 'timetz':
      return { kind: 'time', scale: size ?? 6, hasZone: name.endsWith('tz') };
    case 'interval':
      return { kind: 'interval', scale: size ?? 6, unit: INTERVAL_UNITS.findLast((unit) => sql.includes(unit)) };
    case 'daterange':
    case 'datemultirange':
      return { kind: 'range', element: { kind: 'date', delimiter: ',' } };
    case 'tsrange':
    case 'tsmultirange':
    case 'tstzrange':
    case 'tstzmultirange':
      return { kind: 'range', element: { kind: 'datetime', hasZone: name.includes('tz'), delimiter: ',' } };
    case 'json':
    case 'jsonb':
      return { kind: 'json' };
    case 'date':
    case 'uuid':
    case 'xml':
      return { kind: name };
    default:
      // The category of strings has citext too.
      return category === 'S' ? { kind: 'text' } : { kind: 'other', choices: labels ?? undefined };
  }
}

export function columnType(facts: TypeFacts): ValueType {
  const { delimiter } = facts;
  return delimiter === null ? scalarType(facts) : { kind: 'array', element: { ...scalarType(facts), delimiter } };
}
