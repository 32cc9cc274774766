// Column types with values that a database may take for equal though they look different, or the other way round.
import type { Dialect } from '../../../src/db/traits.js';
import { onOracleMysql } from '../../support/databases.js';

export interface ColumnKind {
  type: string;
  /** As SQL. */
  values: string[];
  /** What follows the column's name in an index. Undefined where it can have none. */
  index?: string | undefined;
  /** Whether the database refuses to sort or group by it. */
  isUnordered?: boolean;
}

const quoted = (...texts: string[]) => texts.map((text) => `'${text}'`);
const kind = (type: string, values: string[], more: Partial<ColumnKind> = {}): ColumnKind => ({
  type,
  values,
  index: '',
  ...more,
});

const WORDS = quoted('a', 'A', 'a ', 'á', 'a-', 'i', 'J', 'ss', 'ß', '01', '1', '', ' ', 'b');
const INTEGERS = ['1', '2', '3', '-1', '0', '9007199254740992', '9007199254740993'];
const alike = (length: number) =>
  ['1', '2', '3', 'a', 'A', ''].map((end) => `concat(repeat('x', ${length}), '${end}')`);
const JSONS = quoted('1', '1.0', '[1]', '[2]', '[1.0]', '{"a": 1}', '{"b": 2}', '"a"', '"A"', 'null', 'true');

const SQLITE = [
  kind('INTEGER', INTEGERS),
  kind('REAL', ['0.0', '-0.0', '1', '1.5', '9e999', '0.1 + 0.2', '0.3']),
  kind('', ['1', '1.0', "'1'", "x'31'", '4611686018427387904', '4611686018427387904.0', '9007199254740993', "'a'"]),
  ...['BINARY', 'NOCASE', 'RTRIM'].map((collation) => kind(`TEXT COLLATE ${collation}`, WORDS)),
  kind('BLOB', ["x''", "x'61'", "x'6100'", "x'41'"]),
];

const POSTGRES = [
  kind('bigint', INTEGERS),
  kind('boolean', ['true', 'false']),
  kind('double precision', quoted('0', '-0', 'NaN', 'Infinity', '1', '1e-320')),
  kind('numeric', quoted('1', '1.0', '1.00000000000000000000', 'NaN', '1e30', '1000000000000000000000000000000.0')),
  kind('interval', quoted('1 day', '24 hours', '1 mon', '30 days', '720 hours', '0')),
  kind('timetz', quoted('12:00+00', '13:00+01', '12:00+01')),
  kind(
    'timestamptz',
    quoted('2020-01-01 12:00+00', '2020-01-01 13:00+01', '2020-01-01 12:00:00.000001+00', 'infinity'),
  ),
  ...['text', 'char(3)', 'citext', 'text COLLATE loose'].map((type) => kind(type, WORDS)),
  kind('text', alike(1500)),
  kind('jsonb', JSONS),
  kind('json', JSONS, { index: undefined, isUnordered: true }),
  kind('point', quoted('(1,2)', '(2,1)', '(0,0)'), { index: undefined, isUnordered: true }),
  kind('numeric[]', quoted('{1}', '{1.00000000000000000000}', '{1,NULL}', '{}')),
  kind('numrange', quoted('[1,2)', '[1.0,2.0)', '[1,2.00)', 'empty')),
  kind(
    'uuid',
    [...'12ab'].map((digit) => `'${digit.repeat(32)}'`),
  ),
  kind('mood', quoted('sad', 'Sad', 'glad')),
  kind('bytea', quoted('a', 'A', '')),
];

const COLLATIONS = ['general_ci', 'unicode_ci', 'roman_ci', 'bin', onOracleMysql ? '0900_as_cs' : 'uca1400_as_cs'];

const MYSQL = [
  kind('bigint', INTEGERS),
  kind('boolean', ['0', '1', '2']),
  kind('float', ['0', '-0e0', '1', '1.0000001', '16777216']),
  kind('decimal(30, 20)', ['1', '1.00000000000000000001', '0']),
  kind('datetime(6)', quoted('2020-01-01 12:00:00', '2020-01-01 12:00:00.000001')),
  kind('bit(8)', ['0', '1', '255']),
  kind("enum('z', 'a', 'm')", quoted('z', 'a', 'm')),
  kind("set('z', 'a')", quoted('', 'z', 'a', 'z,a')),
  ...COLLATIONS.map((collation) => kind(`varchar(20) COLLATE utf8mb4_${collation}`, WORDS)),
  ...COLLATIONS.map((collation) => kind(`varchar(700) COLLATE utf8mb4_${collation}`, [...alike(600), ...alike(300)])),
  kind('text', [...alike(1500), ...alike(300), ...alike(2)], { index: '(20)' }),
  kind(
    'varchar(700)',
    [...'abcdeAB'].map((start) => `concat('${start}', repeat('x', 400))`),
  ),
  kind('blob', alike(1500), { index: '(20)' }),
  kind('json', JSONS, { index: undefined }),
  kind('point', ['point(1, 2)', 'point(2, 1)'], { index: undefined }),
];

export const KINDS: Record<Dialect, ColumnKind[]> = { sqlite: SQLITE, postgres: POSTGRES, mysql: MYSQL };

/** What those types need. */
export const SET_UP: Record<Dialect, string> = {
  sqlite: 'CREATE TABLE unused (id integer)',
  postgres: `CREATE EXTENSION citext; CREATE TYPE mood AS ENUM ('sad', 'glad', 'Sad');
    CREATE COLLATION loose (provider = icu, locale = 'und@colStrength=primary;colAlternate=shifted;colNumeric=yes', deterministic = false)`,
  mysql: 'DO 1',
};
