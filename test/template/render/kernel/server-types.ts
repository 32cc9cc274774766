// Each server's column types, with values at their edges and some seeded ones. A value is SQL.
import fc from 'fast-check';
import { hostileText } from '../generators.js';

interface ColumnType {
  type: string;
  values: string[];
  /** Whether the kernel must take it. The others may go the ordinary way. */
  isCommon: boolean;
}

const common = (type: string, values: string[]): ColumnType => ({ type, values, isCommon: true });
const other = (type: string, values: string[]): ColumnType => ({ type, values, isCommon: false });

const some = <T>(arbitrary: fc.Arbitrary<T>): T[] => fc.sample(arbitrary, 12);
const quoted = (values: unknown[]) => values.map((value) => `'${value}'`);
const words = (text: string) => text.trim().split(/\s+/);
const hex = (text: string) => Buffer.from(text).toString('hex');

function integers(bits: number, isSigned = true) {
  const [min, max] = isSigned
    ? [-(2n ** BigInt(bits - 1)), 2n ** BigInt(bits - 1) - 1n]
    : [0n, 2n ** BigInt(bits) - 1n];
  const edges = [1n, 9n, 10n, 100n, 128n, 251n, 255n, 2n ** 31n, 2n ** 32n, 2n ** 53n - 1n, 2n ** 53n, 2n ** 53n + 1n];
  const all = [0n, min, max, ...edges.flatMap((edge) => [edge, -edge]), ...some(fc.bigInt(min, max))];
  return all.filter((value) => value >= min && value <= max).map(String);
}

const digits = (maxLength: number) =>
  fc.string({ unit: fc.constantFrom(...'000123456789'), minLength: 1, maxLength, size: 'max' });
const decimals = (whole: number, places: number) =>
  some(fc.tuple(fc.constantFrom('', '-'), digits(whole), digits(places))).map(([sign, a, b]) => `${sign}${a}.${b}`);

const PRICES = [...words('0 0.00 -0.00 0.10 -0.50 1.00 10.00 100 12.50 0.01 99999999.99'), ...decimals(8, 2)];
const DECIMALS = [
  ...words(`0 0.000 1000 1000.000 -0.10 0.000001 0.0000001 0.00000012 0.30000000000000004 0.1000000000000000055
    123456789012345.6 1234567890123456.7 9007199254740991.0 9007199254740993.00 -9007199254740992
    1000000000000000000000 1000000000000000000000.5 0.000000000000000000000000000001`),
  ...decimals(30, 30),
  ...decimals(9, 9),
];
const FLOATS = [
  ...words('0 -0 1 -1 0.1 0.5 100000 1e6 1234567 16777216 1e15 1e16 1e20 1e21 1e-4 1e-5 1e-6 1e-7 3.4e38 1.2e-38'),
  ...some(fc.float({ min: Math.fround(1e-30), max: Math.fround(1e30), noNaN: true })),
];
const DOUBLES = [
  ...FLOATS,
  ...words('0.30000000000000004 123456789012345680000 9007199254740993 1e23 5e-324 1.7976931348623157e308'),
  ...some(fc.double({ noNaN: true, noDefaultInfinity: true })),
];

const moments = fc
  .tuple(fc.date({ min: new Date('1971-01-01'), max: new Date('2037-12-31'), noInvalidDate: true }), digits(6))
  .map(([date, fraction]) => `${date.toISOString().slice(0, 19).replace('T', ' ')}.${fraction}`);
const FRACTIONS = ['', '.5', '.12', '.123', '.1234', '.12345', '.123456', '.001', '.000001', '.0001', '.999'];
const MOMENTS = [
  ...FRACTIONS.map((fraction) => `2026-01-02 03:04:05${fraction}`),
  '2024-02-29 00:00:00',
  ...some(moments),
];
const FAR_MOMENTS = [...MOMENTS, '0001-01-01 00:00:00', '1900-01-01 00:00:01', '9999-12-31 23:59:59'];
const DATES = words('2026-01-02 2024-02-29 1970-01-01 0001-01-01 0099-12-31 9999-12-31');
const TIMES = ['00:00:00', '23:59:59', '24:00:00', ...FRACTIONS.map((fraction) => `03:04:05${fraction}`)];

const TEXTS = [
  ...['', ' ', 'a  ', ...words(`0 1.0 -0 t f false null NULL . .. [] [1] 2026-05-01 <b>&"' é 中 😀 !~*'() a\\b`)],
  ...words('https://example.com/?a&b http: httpx:1 mailto:a /a:b //host javascript:x'),
  '2026-01-02 03:04:05',
  // Lengths at the edges of a vector, and of MySQL's one-byte lengths.
  ...[15, 16, 31, 249, 250, 251, 255].map((length) => `${'x'.repeat(length)}&`),
];
const CONTROLS = [...'\x01\x02\x03\x04\x05\x06\x07'].flatMap((code) => [code, `${code}5`, `a${code}`]);
const HOSTILE = some(hostileText).map((text) => text.replaceAll('\x1f', ''));
const JSONS = [
  '[]',
  '[ ]',
  '{}',
  'null',
  '0',
  'false',
  '""',
  '[1, "<" ,  2.50]',
  '[{"a": "b c"}, {"a": null}]',
  '"é 😀"',
];
const BYTES = ['', '00', '01', '1f', 'ff', 'e4b8', 'eda080', 'c080', hex('text'), hex('GIF89a'), hex('[]'), hex('é<')];

const postgresTexts = (texts: string[]) =>
  texts.map((text) => `convert_from('\\x${hex(text.replaceAll('\0', ''))}', 'UTF8')`);
const POSTGRES_MOMENTS = quoted([
  ...FAR_MOMENTS,
  ...['infinity', '-infinity', '0044-03-15 12:00:00.5 BC', '10000-01-01 00:00:00', '2026-01-01 00:30:00+05:45'],
]);
const UNBOUNDED = ['NaN', 'Infinity', '-Infinity'];

export const POSTGRES_DEFINITIONS = `CREATE TYPE mood AS ENUM ('', '0', 'so <so>'); CREATE TYPE pair AS (n integer, t text);
  CREATE DOMAIN price AS numeric(10, 2);`;

export const POSTGRES_TYPES = [
  common('smallint', integers(16)),
  common('integer', integers(32)),
  common('bigint', integers(64)),
  other('oid', integers(32, false)),
  common('numeric(10, 2)', PRICES),
  other('price', PRICES),
  other('numeric', quoted([...DECIMALS, ...UNBOUNDED, '1e400', '1e-400'])),
  other('real', quoted([...FLOATS, ...UNBOUNDED])),
  other('double precision', quoted([...DOUBLES, ...UNBOUNDED])),
  other('money', quoted(PRICES)),
  common('boolean', ['true', 'false']),
  common('timestamp(3)', quoted(MOMENTS)),
  common('timestamptz(6)', quoted(MOMENTS)),
  other('timestamp', POSTGRES_MOMENTS),
  other('timestamptz', POSTGRES_MOMENTS),
  common('date', quoted([...DATES, 'infinity', '-infinity', '0044-03-15 BC', '10000-01-01'])),
  other('time', quoted(TIMES)),
  other('timetz', quoted(TIMES.map((time) => `${time}-03:30`))),
  other('interval', quoted(['0', '1 year 2 days', '-00:00:01.5'])),
  common('text', postgresTexts([...TEXTS, ...HOSTILE])),
  other('varchar(9)', postgresTexts(CONTROLS)),
  other('varchar', postgresTexts(['a', '\x1f', 'b', 'a\x1fb', 'c'])),
  other('char(4)', quoted(['', 'a', '0', 'é<'])),
  other('"char"', quoted(['', 'a', '<'])),
  other('name', quoted(['', 'a&b'])),
  common('uuid', quoted(['00000000-0000-0000-0000-000000000000', ...some(fc.uuid())])),
  other('bit(1)', quoted([0, 1])),
  other('varbit', quoted(['', '0', '00101'])),
  other('mood', quoted(['', '0', 'so <so>'])),
  other('json', quoted(JSONS)),
  other('jsonb', quoted(JSONS)),
  other('bytea', quoted(BYTES.map((bytes) => `\\x${bytes}`))),
  other('integer[]', quoted(['{}', '{1,NULL}', '{{1,2},{3,4}}', '[0:1]={5,6}'])),
  other('text[]', quoted(['{}', '{""}', '{"a b","<",NULL,"NULL"}'])),
  other('timestamptz[]', quoted(['{"2026-01-02 03:04:05.5+00",infinity}'])),
  other('mood[]', quoted(['{}', '{0,"so <so>"}'])),
  other('pair', quoted(['(1,"a <")', '(,)'])),
  other('int4range', quoted(['empty', '[1,5)'])),
  other('point', quoted(['(1.5,-0)'])),
];

const mysqlTexts = (texts: string[]) => texts.map((text) => `_utf8mb4 x'${hex(text)}'`);
const ZERO = '0000-00-00 00:00:00';
const WIDTHS = { tinyint: 8, smallint: 16, mediumint: 24, integer: 32, bigint: 64 };

/** For zero dates. Strict mode stays, so that no value is quietly cut. */
export const MYSQL_DEFINITIONS = "SET sql_mode = 'STRICT_ALL_TABLES';";

export const MYSQL_TYPES = [
  ...Object.entries(WIDTHS).flatMap(([type, bits]) => [
    common(type, integers(bits)),
    common(`${type} unsigned`, integers(bits, false)),
  ]),
  other('integer(6) zerofill', words('0 7 1234567')),
  other('bigint zerofill', integers(64, false)),
  common('decimal(10, 2)', PRICES),
  other('decimal(65, 30)', DECIMALS),
  other('decimal(30, 0)', [...integers(64), '1000', '1000000000000000000000']),
  other('decimal(8, 2) zerofill', words('0 0.5 12.5 100')),
  other('float', quoted(FLOATS)),
  other('double', quoted(DOUBLES)),
  other('double(12, 2)', PRICES),
  common('boolean', words('0 1')),
  other('tinyint(1)', words('0 1 2 -1 10 127 -128')),
  other('bit(1)', words('0 1')),
  other('bit(9)', words('0 1 31 48 511')),
  other('bit(64)', integers(64, false)),
  common('datetime', quoted(MOMENTS)),
  common('timestamp(3) NULL', quoted(MOMENTS)),
  ...['datetime(0)', 'datetime(2)', 'datetime(6)'].map((type) =>
    other(type, quoted([...FAR_MOMENTS, ZERO, '2026-00-00 00:00:00', '2026-01-02 00:00:00.25'])),
  ),
  other('timestamp(6) NULL', quoted([...MOMENTS, ZERO])),
  common('date', quoted([...DATES, '0000-00-00', '2026-01-00'])),
  ...['time', 'time(2)', 'time(6)'].map((type) =>
    other(type, quoted([...TIMES, '838:59:59', '-838:59:59', '-00:00:01.5'])),
  ),
  other('year', words('0 1901 2026 2155')),
  common('text', mysqlTexts([...TEXTS, ...HOSTILE, '\0'])),
  common('varchar(300) COLLATE utf8mb4_bin', mysqlTexts(TEXTS)),
  other('varchar(9)', mysqlTexts(CONTROLS)),
  other('tinytext', mysqlTexts(['a', '\x1f', 'b', 'a\x1fb', 'c'])),
  other('char(4)', quoted(['', 'a ', '0', 'é<'])),
  other('text CHARACTER SET latin1', quoted(['', 'é<', 'Ã©', '€ÿ'])),
  other('text CHARACTER SET sjis', quoted(['', '表<', 'ｱ'])),
  other('text CHARACTER SET utf16', quoted(['', 'é<', '😀'])),
  other("enum('', '0', 'so <so>')", quoted(['', '0', 'so <so>'])),
  other("set('a', '<')", quoted(['', 'a', 'a,<'])),
  other('json', quoted(JSONS)),
  ...['blob', 'varbinary(9)', 'binary(6)'].map((type) =>
    other(
      type,
      BYTES.map((bytes) => `x'${bytes}'`),
    ),
  ),
  other('point', ['point(1.5, 0)']),
];

export const EDGE_ROWS = 1 + Math.max(...[...POSTGRES_TYPES, ...MYSQL_TYPES].map(({ values }) => values.length));

/** The table `edge`, with a column `c0`, `c1`… for each type. Each goes through its values and a NULL, over and over. */
export function edgeTable(types: ColumnType[]): string {
  const rows = Array.from({ length: EDGE_ROWS }, (_, n) => [
    n,
    ...types.map(({ values }) => values[n % (values.length + 1)] ?? 'NULL'),
  ]);
  return `CREATE TABLE edge (n integer PRIMARY KEY, ${types.map(({ type }, at) => `c${at} ${type}`)});
    INSERT INTO edge VALUES ${rows.map((row) => `(${row})`)}`;
}
