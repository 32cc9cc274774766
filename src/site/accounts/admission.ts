// Decides who a visitor is, and whether a file's guards admit them. Any unclear result counts as a refusal. The steps:
//
//   find the session -> run the account query, whose password hash must be unchanged -> run each guard, outermost first
import { BoundedCache, memoized } from '../../base/cache.js';
import { codeOf } from '../../base/errors.js';
import type { SqlValue } from '../../db/driver.js';
import { isOutage, violationOf } from '../../db/failures.js';
import type { PageQueries } from '../../db/pool/route.js';
import { typedValue } from '../../db/typed-parameters.js';
import { isTrue } from '../../template/values.js';
import type { SiteDatabase } from '../database.js';
import type { SiteFile } from '../files/folder.js';
import { type Match, type ReservedName, Route } from '../files/routes.js';
import type { Settings } from '../options.js';
import { type GuardRow, grantOf } from '../plan/grant.js';
import { columnIndex } from '../plan/levels.js';
import type { Guard, Site } from '../plan/plan.js';
import { type Query, queryError } from '../plan/queries.js';
import { admittedAs, PAGE_NUMBER, type Visit, type Visitor } from '../plan/rendering.js';
import { SITE_VALUES } from '../run/bindings.js';
import { type Account, accountIn } from './account.js';
import { compileGuards } from './guard.js';
import { type Lookup, Lookups, type Rows } from './lookups.js';
import { FIND_SESSION, hasSessions, type Session, secretDigest, sessionIn } from './sessions.js';

export interface Admission {
  kind: 'admission';
  user: string | undefined;
  /** Whether every guard has admitted the visitor. */
  isAdmitted: boolean;
  /** For `Visitor.grant`. After a refusal it is used only for the pages that are open to everyone, such as 403.html. */
  grant: string | undefined;
  /** When the session expires, if there is one. */
  expiresAt: number | undefined;
}

/** The digest of a visitor's session token, and the account query against which that session is checked. */
export interface Claim {
  token: string;
  account: Query;
}

/** A visit, with the guards that it must pass and the session that it claims. */
interface AdmissionRequest extends Visit {
  match: Omit<Match, 'file'> & { file: Omit<SiteFile, 'realPath'> };
  guards: readonly Guard[];
  session?: Claim | undefined;
}

/** The size of the cache of expected lookups, as the total length of its keys. One key has about 100 characters. */
const EXPECTED_CAPACITY = 1_000_000;

/** An admission's queries need no shared snapshot, since each result is judged on its own. */
const routeOf = memoized(({ sql }: Query): PageQueries => ({ sqls: [sql], isSingle: true }));

const NO_ROWS: Rows = { columns: [], rows: [] };

/** Whether a query failed on a value that its column could never hold, such as a word where a number belongs. */
const isMisfit = (error: unknown): boolean =>
  codeOf(error) === 'PARAMETER' || ['type', 'range', 'characters'].includes(violationOf(error)?.kind ?? '');

/**
 * Whether a guard's first column admits the visitor. The rule is that of row-if, except that false text such as '0' or
 * 'false', and bytes that are all zero, refuse. A flag from JSON or from a BIT column arrives in those forms.
 */
function admits(value: unknown): boolean {
  if (value instanceof Uint8Array) return value.some((byte) => byte !== 0);
  return isTrue(value) && !(typeof value === 'string' && /^(?:0+|false|null)$/i.test(value));
}

export class Admitter {
  /** The site's own database, unless the sessions have another. */
  readonly sessions: SiteDatabase;
  readonly #database: SiteDatabase;
  readonly #settings: Settings;
  readonly #expected = new BoundedCache<string, readonly Lookup[]>(EXPECTED_CAPACITY);
  readonly #onQuery: ((query: Query) => void) | undefined;

  /** `onQuery` is called before each guard or account query runs. */
  constructor(database: SiteDatabase, settings: Settings, onQuery?: (query: Query) => void) {
    const db = settings.sessions?.db;
    this.sessions = db === undefined ? database : database.other(db);
    this.#database = database;
    this.#settings = settings;
    this.#onQuery = onQuery;
  }

  async admit(request: AdmissionRequest): Promise<Admission> {
    const { session, guards, match, visitor, signal } = request;
    const lookups = new Lookups(signal);
    const last = guards.at(-1)?.query ?? session?.account;
    if (!last || this.#database.queriesBlock) return this.#decide(request, lookups);
    const key = JSON.stringify([session?.token, visitor.user, last.position.file, ...match.values.values()]);
    lookups.sendAhead(this.#database.timed, this.#expected.get(key) ?? [], routeOf(last));
    try {
      return await this.#decide(request, lookups);
    } finally {
      this.#expected.set(key, lookups.made, key.length);
    }
  }

  async #decide(request: AdmissionRequest, lookups: Lookups): Promise<Admission> {
    const { session, guards } = request;
    const found = session && (await this.sessionOf(session, lookups));
    const signedIn = found && secretDigest(found.account.passwordHash) === found.hashDigest ? found : undefined;
    const user = session ? signedIn?.account.user : request.visitor.user;
    const visit = { match: request.match, visitor: admittedAs(request.visitor, user), guards };
    const rows: GuardRow[] = [];
    let isAdmitted = true;
    for (const guard of guards) {
      const row: GuardRow | undefined = isAdmitted ? await this.#runGuard(guard, visit, rows, lookups) : undefined;
      isAdmitted = row !== undefined;
      rows.push(row ?? { guard: guard.path, columns: [], values: [] });
    }
    return { kind: 'admission', user, isAdmitted, grant: grantOf(rows), expiresAt: signedIn?.expiresAt };
  }

  /** A session that has not expired, with its user's account as that is now. */
  async sessionOf(
    { token, account: query }: Claim,
    lookups = new Lookups(),
  ): Promise<(Pick<Session, 'hashDigest' | 'expiresAt'> & { account: Account }) | undefined> {
    const session = await this.#session(token, lookups);
    if (!session) return undefined;
    // If the maximum age has been shortened since the session started, the shorter age applies to it too.
    const expiresAt = Math.min(session.expiresAt, session.startedAt + (this.#settings.sessions?.ageMs ?? 0));
    if (expiresAt <= Date.now()) return undefined;
    const account = await this.account(query, session.parameters, lookups);
    return account?.user === session.user ? { hashDigest: session.hashDigest, expiresAt, account } : undefined;
  }

  async account(query: Query, given: Session['parameters'], lookups = new Lookups()): Promise<Account | undefined> {
    const bindings = Object.fromEntries(query.parameters.map((name) => [name, given[name] ?? null]));
    return accountIn(await this.#run(query, query.sql, bindings, true, lookups));
  }

  async #session(token: string, lookups: Lookups): Promise<Session | undefined> {
    const { sessions } = this;
    try {
      const [row] = (await lookups.run({ db: sessions.timed, sql: FIND_SESSION, bindings: { token } })).rows;
      return row && sessionIn(row);
    } catch (error) {
      // The table of sessions, and its SQLite file if that is separate, may not exist yet when an old cookie arrives.
      const isAbsent = isOutage(error) ? codeOf(error) === 'NO_DATABASE' : !(await hasSessions(sessions.timed));
      if (isAbsent) return undefined;
      throw error;
    }
  }

  /**
   * The guard's row, or undefined if it refuses the visitor. `earlier` are the rows of the guards that have admitted
   * them.
   */
  async #runGuard(
    guard: Guard,
    visit: AdmissionRequest,
    earlier: readonly GuardRow[],
    lookups: Lookups,
  ): Promise<GuardRow | undefined> {
    const { path, query, sql, sources } = guard;
    const bindings: Record<string, SqlValue> = {};
    for (const [name, source] of sources) {
      const value = this.#valueOf(name, source, query, visit, earlier);
      if (value === undefined) return undefined;
      bindings[name] = value;
    }
    const takesPath = [...sources.values()].includes('path');
    const { columns, rows } = await this.#run(query, sql, bindings, takesPath, lookups);
    const [values] = rows;
    return values && rows.length === 1 && admits(values[0]) ? { guard: path, columns, values } : undefined;
  }

  /**
   * The value of a guard's parameter. Undefined for a parameter of the guard's folder that the requested path lacks,
   * which can happen when a symbolic link leads into that folder.
   */
  #valueOf(
    name: string,
    source: Guard | 'site' | 'path',
    query: Query,
    visit: AdmissionRequest,
    earlier: readonly GuardRow[],
  ): SqlValue | undefined {
    const { file, values, number } = visit.match;
    if (source === 'site') {
      if (name === PAGE_NUMBER) return number;
      const route = {
        namesFor: () => (file.isPage ? new Route(file.names, file.path).namesFor(values) : [...file.names]),
      };
      return SITE_VALUES[name as ReservedName](visit, { route, isWritable: this.#settings.allowWrites });
    }
    if (source === 'path') {
      const text = values.get(name);
      return text === undefined || query.textParameters.includes(name)
        ? text
        : typedValue(text, this.#database.timed.traits);
    }
    const row = earlier.find(({ guard }) => guard === source.path);
    return row?.values[columnIndex(row.columns, name)];
  }

  /**
   * With `hasVisitorValues`, a value that does not fit its column gives no rows and no error, since a visitor chose it.
   */
  async #run(
    query: Query,
    sql: string,
    bindings: Record<string, SqlValue>,
    hasVisitorValues: boolean,
    lookups: Lookups,
  ): Promise<Rows> {
    try {
      this.#onQuery?.(query);
      return await lookups.run({ db: this.#database.timed, sql, bindings });
    } catch (error) {
      if (hasVisitorValues && isMisfit(error)) return NO_ROWS;
      throw queryError(query, error);
    }
  }
}

/**
 * Runs the guards outside a server, where the caller names the user. Returns the visitor with their grant, or undefined
 * if a guard refuses.
 */
export async function admitted(visit: Omit<AdmissionRequest, 'guards'>, site: Site): Promise<Visitor | undefined> {
  const guards = await compileGuards(visit.match.file.guards, site);
  const { isAdmitted, grant } = await new Admitter(site.database, site.settings).admit({ ...visit, guards });
  return isAdmitted ? admittedAs(visit.visitor, visit.visitor.user, grant) : undefined;
}
