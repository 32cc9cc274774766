// What a statement of a script means for a transaction around that script, judged by its first words.
import type { Dialect } from '../traits.js';
import { scan } from './scanner.js';
import type { WholeStatement } from './whole-statements.js';

/**
 * - `plain`: a rollback undoes it.
 * - `setting`: it changes only the session, and gives the same result if it is repeated.
 * - `begin`, `commit`: they bound a transaction. `isolatedBegin` also names its level.
 * - `unclearBound`: it starts like one of those, and has more words.
 * - `rollback`: it ends a transaction in another way.
 * - `ignored`: it only prepares for a transaction of the script's own, or tidies up after one.
 * - `keysOff`: it switches SQLite's foreign keys off. `drop` needs that, or it deletes the rows that refer to its table.
 * - `upkeep`: it cannot run in a transaction, and changes no row or table, so it may as well run afterwards.
 * - `outside`: it cannot run in a transaction, and may fail halfway.
 * - `definition`: it commits the transaction, and has no effect if it fails. `committing` may fail halfway.
 * - `lock`, `unlock`: between them the session can use no other tables.
 * - `elsewhere`: it turns to another database.
 * - `shellCommand`: it is no SQL, and only psql or sqlite3 understands it.
 */
export type Role =
  | ('plain' | 'setting' | 'ignored' | 'elsewhere' | 'shellCommand')
  | ('begin' | 'isolatedBegin' | 'commit' | 'unclearBound' | 'rollback')
  | ('keysOff' | 'drop' | 'upkeep')
  | ('outside' | 'definition' | 'committing' | 'lock' | 'unlock');

/** The first pattern that matches a statement's head, with a space after it, gives its role. */
type Roles = readonly (readonly [RegExp, Role])[];

// The pattern for a statement that will be skipped or postponed must match to its end. If a semicolon is missing, the
// text also holds the next statement, which must not be skipped with it.
const TRANSACTIONS: Roles = [
  [/^(?:begin|start transaction) .*\bisolation /, 'isolatedBegin'],
  [/^begin (?:deferred |immediate |exclusive )?(?:work |transaction )?$/, 'begin'],
  [/^start transaction (?:read write |with consistent snapshot )?$/, 'begin'],
  [/^(?:commit|end) (?:work |transaction )?$/, 'commit'],
  [/^(?:rollback (?!(?:work |transaction )?to )|abort |prepare transaction |xa )/, 'rollback'],
  [/^(?:begin (?!not atomic)|start transaction |commit |end )/, 'unclearBound'],
];

const ROLES: Record<Dialect, Roles> = {
  sqlite: [
    ...TRANSACTIONS,
    [/^pragma (?:\S+ \. )?foreign_keys [=(] (?:on|1|true|yes) (?:\) )?$/, 'ignored'],
    [/^pragma (?:\S+ \. )?foreign_keys [=(] /, 'keysOff'],
    [/^drop table /, 'drop'],
    [/^vacuum (?:\S+ )?into /, 'outside'],
    [/^(?:vacuum|detach(?: database)?) (?:\S+ )?$/, 'upkeep'],
    [/^\. /, 'shellCommand'],
    [
      /^pragma (?:\S+ \. )?(?:journal_mode|wal_checkpoint|synchronous|page_size|auto_vacuum|temp_store) (?:= \S+ |\( \S+ \) )?$/,
      'upkeep',
    ],
  ],
  postgres: [
    ...TRANSACTIONS,
    [/^\\ /, 'shellCommand'],
    [
      /^(?:set (?!local |constraints |transaction )|reset |select (?:pg_catalog \. )?set_config \( ' , ' , false \) $)/,
      'setting',
    ],
    [/^(?:create (?:unique )?|drop )index concurrently /, 'outside'],
    [/^reindex .*\b(?:concurrently|schema|database|system) /, 'outside'],
    [/^alter table .* detach partition .* concurrently /, 'outside'],
    [/^(?:vacuum |cluster (?:verbose )?$|alter system |(?:create|drop) (?:database|tablespace) )/, 'outside'],
  ],
  mysql: [
    ...TRANSACTIONS,
    [/^set (?:@ @ )?(?:session (?:\. )?)?autocommit = (?:@ )?\S+ (?:\* \/ )?$/, 'ignored'],
    [/^set (?:password|default role|statement|global|persist\w*|@ @ global|.*\bautocommit) /, 'committing'],
    [/^set [^(…]*$/, 'setting'],
    [/^(?:insert|replace|update|delete|select|with|values|table|do|set|show|\(|savepoint|release|rollback) /, 'plain'],
    [/^(?:prepare|deallocate|(?:create|drop) temporary) /, 'plain'],
    [/^use /, 'elsewhere'],
    [/^lock tables? /, 'lock'],
    [/^unlock tables? /, 'unlock'],
    [/^(?:create (?!or replace table )|alter |rename |truncate |drop [^,…]*$)/, 'definition'],
    [/^/, 'committing'],
  ],
};

export function roleOf({ head }: WholeStatement, dialect: Dialect): Role {
  return ROLES[dialect].find(([pattern]) => pattern.test(`${head} `))?.[1] ?? 'plain';
}

/** Each use of one of MySQL's variables, such as `@id`, which last only as long as the session. */
export function sessionVariables(sql: string, dialect: Dialect): { name: string; isAssigned: boolean }[] {
  if (dialect !== 'mysql' || !sql.includes('@')) return [];
  const tokens = [...scan(sql, dialect)];
  return tokens.flatMap(({ text, start }, at) => {
    const [before, name, after] = [tokens[at - 1], tokens[at + 1], tokens[at + 2]];
    // `@@setting` and `user@host` are not session variables.
    const isJoined = before?.end === start && (before.kind !== 'symbol' || before.text === '@');
    if (text !== '@' || name?.kind !== 'word' || isJoined) return [];
    const isSet = tokens[0]?.text === 'set' && after?.text === '=';
    return { name: `@${name.text}`, isAssigned: isSet || before?.text === 'into' || after?.text === ':' };
  });
}
