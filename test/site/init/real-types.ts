// Each database's column types, with values that they keep and values that they would change.
import fc from 'fast-check';

const digits = (least: number, most: number) => fc.stringMatching(new RegExp(`^[0-9]{${least},${most}}$`));
const fraction = fc.oneof(
  fc.constant(''),
  digits(1, 3).map((some) => `.${some}`),
  digits(1, 8).map((some) => `.${some}`),
);
const joined = (...parts: fc.Arbitrary<unknown>[]) => fc.tuple(...parts).map((all) => all.join(''));
const oneOf = (list: string) => fc.constantFrom(...list.split('|'));

const whole = fc.oneof(fc.nat(12), fc.integer({ min: -300, max: 70_000 }), fc.bigInt({ min: 0n, max: 2n ** 64n }));
const numerals = fc.oneof(whole.map(String), joined(fc.oneof(fc.integer({ min: -9, max: 999 }), whole), fraction));
const clock = joined(oneOf('00:00:01|09:30:15|23:59:59'), fraction);
const days = oneOf('2026-03-14|1999-12-31|2024-02-29');
const words = oneOf(`a|A|2|007|1.50|abc |abcd   |é😀|it's|"a", b|<b>|back\\slash|${'long'.repeat(20)}`);

const withoutZeros = (text: string) => (text.includes('.') ? text.replace(/\.?0*$/, '') : text);

/** Digits and exponent, so that 1e+20 is 100000000000000000000. */
function asNumber(text: string) {
  const [, sign, head, tail = '', exponent = 0] =
    /^(-?)(\d*)(?:\.(\d*))?(?:e([-+]?\d+))?$/.exec(text.replace(/[$,"]/g, '')) ?? [];
  const all = `${head}${tail}`;
  const kept = all.replace(/^0+|0+$/g, '');
  return kept === '' ? '0' : `${sign}${kept}e${head.length + Number(exponent) - all.search(/[1-9]/)}`;
}

const asTime = (text: string) => withoutZeros(text.replace('T', ' ').replace(/Z$/, '')).replace(/ 00:00:00$/, '');

/**
 * `safe` are three values that the type surely takes. `meaning` is the same for two texts of one value.
 */
export interface RealType {
  sql: string;
  safe: string[];
  values: fc.Arbitrary<string>;
  meaning(text: string): string;
  isIndexable?: false;
}

const family =
  (safe: string, values: fc.Arbitrary<string>, meaning = (text: string) => text) =>
  (list: string, more: Partial<RealType> = {}): RealType[] =>
    list
      .split('|')
      .map((sql) => ({ sql, safe: safe.split('|'), values, meaning, ...more, [fc.toStringMethod]: () => sql }));

const numbers = family('1|2|3', numerals, asNumber);
const hundreds = family('100|200|300', numerals, asNumber);
const texts = family('a|b|c', words);
const padded = family('a|b|c', words, (text) => text.trimEnd());
const dates = family('2020-01-01|2020-01-02|2020-01-03', fc.oneof(days, joined(days, fc.constant('T'), clock)), asTime);
const moments = family(
  '2020-01-01T01:00:01|2020-01-02T01:00:01|2020-01-03T01:00:01',
  joined(days, fc.constant('T'), clock),
  asTime,
);
const times = family(
  '01:00:01|02:00:01|03:00:01',
  fc.oneof(clock, oneOf('1230|2026-03-14 09:30:15|09:30:15+02')),
  asTime,
);
const sizes = family('8|10|12', oneOf('8|10|12|1|2|3|0|XL'));
const lists = family('[1]|[2]|[3]', joined(fc.constant('[4,'), numerals, fc.constant(']')), (text) =>
  text.slice(1, -1).split(',').map(asNumber).join(),
);
const documents = family('[1]|[2]|[3]', oneOf('{"a":"é"}|[1,null]|"text"|{broken'));

export const POSTGRES_OWN_TYPES = `CREATE TYPE real_estate_size AS ENUM ('8', '10', '12');
  CREATE DOMAIN cents AS numeric(6, 2); CREATE DOMAIN text_price AS cents CHECK (VALUE >= 0);
  CREATE DOMAIN integer_code AS varchar(4); CREATE DOMAIN tick AS time(0); CREATE DOMAIN prices AS cents[]`;

export const REAL_TYPES = {
  sqlite: [
    ...numbers('INTEGER|REAL|NUMERIC|DECIMAL(6, 2)'),
    ...texts('TEXT|VARCHAR(4)|STRING|real_estate_kind'),
    ...dates('DATE'),
    ...moments('DATETIME'),
  ],
  postgres: [
    ...numbers('smallint|bigint|numeric|numeric(6, 2)|numeric(20)|real|double precision|money|text_price'),
    ...hundreds('numeric(5, -2)'),
    ...texts('text|varchar(4)|name|"char"|integer_code'),
    ...padded('char(4)'),
    ...dates('date'),
    ...moments('timestamp(0)|timestamp(2)|timestamp|timestamptz(0)|timestamptz'),
    ...times('time(0)|time|tick'),
    ...family('01:00:01|02:00:01|03:00:01', clock, asTime)('interval(0)|interval'),
    ...family(
      '01:00:00|02:00:00|03:00:00',
      oneOf('04:00:00|04:30:00|04:00:15'),
    )('interval hour|interval day to minute'),
    ...sizes('real_estate_size'),
    ...lists('integer[]|numeric(6, 2)[]|prices|text_price[]'),
    ...documents('jsonb'),
    ...documents('json', { isIndexable: false }),
    ...family('001|010|011', oneOf('101|1|5|1010'))('bit(3)'),
  ],
  mysql: [
    ...numbers(
      'tinyint|int unsigned|bigint|bigint unsigned|decimal(6, 2)|decimal(20)|float|double|float(6, 2)|bit(4)|bit(64)',
    ),
    ...family('2001|2002|2003', oneOf('2026|69|1|1800'))('year'),
    ...texts('varchar(4)|varbinary(6)'),
    ...texts('text', { isIndexable: false }),
    ...padded('char(4)'),
    ...dates('date'),
    ...moments('datetime|datetime(2)|datetime(6)|timestamp'),
    ...times('time|time(3)'),
    ...sizes("enum('8', '10', '12')|set('8', '10', '12')"),
    ...documents('json', { isIndexable: false }),
  ],
};
