// Compiles a _guard.sql.
import { basename } from 'node:path';
import { memoized } from '../../base/cache.js';
import { RowloomError } from '../../base/errors.js';
import { didYouMean } from '../../base/suggest.js';
import { unlessRefused } from '../../db/failures.js';
import { firstRowsSQL } from '../../db/select/limits.js';
import { decode } from '../../dom/encoding/decode.js';
import { bytesOf } from '../../template/files/sources.js';
import { GUARD_NAME, type GuardFile, guardsOfSite, isGuardName } from '../files/guard-files.js';
import { Route } from '../files/routes.js';
import type { GrantedColumn } from '../plan/grant.js';
import { columnIndex } from '../plan/levels.js';
import type { Guard, Site } from '../plan/plan.js';
import { isSelect, prepareQuery, type Query } from '../plan/queries.js';
import { SITE_COLUMNS } from '../plan/rendering.js';
import type { Script } from '../source/read.js';

const EXAMPLE = 'as in: SELECT 1 FROM staff WHERE login = :site_user';

function scriptOf({ path }: GuardFile, { settings, sources }: Site): Script {
  const { text } = decode(bytesOf(path, { limits: settings.limits, sources }), { kind: 'text', file: path });
  // Line ends are normalised, as in a page's script. SQLite does not end a -- comment at a lone CR, so it could take
  // the guard's WHERE for part of a comment.
  const sql = text.replace(/\r\n?/g, '\n');
  const [position, start] = [{ file: path }, { file: path, line: 1, column: 1 }];
  const flags = { savesRow: false, isWorkbook: false, isView: false };
  return { id: basename(path), dialect: null, sql, position, start, ...flags };
}

function sourceOf(
  name: string,
  query: Query,
  pathParameters: readonly string[],
  outer?: Guard,
): Guard | 'site' | 'path' {
  if (SITE_COLUMNS.includes(name)) return 'site';
  const known = [...SITE_COLUMNS, ...pathParameters];
  for (let guard = outer; guard; guard = guard.outer) {
    if (columnIndex(guard.query.columns, name) >= 0) return guard;
    known.push(...guard.query.columns);
  }
  if (pathParameters.includes(name)) return 'path';
  const rule = "A guard sees only site_ names, the parameters in its folder's path, and the columns of outer guards.";
  const message = `This guard needs :${name}, which nothing supplies. ${rule}${didYouMean(name, known)}`;
  throw new RowloomError('PARAMETER', message, { position: query.position });
}

async function compile(file: GuardFile, site: Site): Promise<Guard> {
  if (!isGuardName(basename(file.path))) {
    const message = `This looks like a guard, so its folder is closed. Name it ${GUARD_NAME}, or something unlike that.`;
    throw new RowloomError('SITE', message, { position: { file: file.path } });
  }
  const outer = file.outer && (await compileGuard(file.outer, site));
  const script = scriptOf(file, site);
  const { sql, position } = script;
  const { dialect } = site.database.timed;
  const asItIs = { sql, start: 0, end: 0, viewParameters: new Map(), views: [] };
  const query = await prepareQuery(script, site.database, () => asItIs);
  if (!isSelect(query, dialect) || query.columns.length === 0) {
    throw new RowloomError('SQL', `A guard must hold one SELECT, ${EXAMPLE}`, { position });
  }
  const reserved = query.columns.find((name) => /^site_/i.test(name));
  if (reserved) {
    const message = `A guard's columns are parameters of its pages, and site_ names are Rowloom's own. Rename "${reserved}".`;
    throw new RowloomError('COLUMN', message, { position });
  }
  const { parameters } = new Route(file.folder, file.path);
  const sources = new Map(query.parameters.map((name) => [name, sourceOf(name, query, parameters, outer)]));
  return { path: file.path, query, sql: firstRowsSQL(sql, dialect, 2), outer, pathParameters: parameters, sources };
}

/**
 * Compiles a guard once. A failure is not cached, since the database may have the missing table by the next request.
 */
function compileGuard(file: GuardFile, site: Site): Promise<Guard> {
  const known = site.guards?.get(file.path);
  if (known) return known;
  const compiling = compile(file, site);
  site.guards?.set(file.path, compiling);
  compiling.catch(() => site.guards?.delete(file.path));
  return compiling;
}

export async function compileGuards(files: readonly GuardFile[], site: Site): Promise<Guard[]> {
  const guards: Guard[] = [];
  for (const file of files) guards.push(await compileGuard(file, site));
  return guards;
}

/** The columns that pages get. Of two with one name, they get the inner guard's. */
export function grantedBy(guards: readonly Guard[]): GrantedColumn[] {
  const all = guards.flatMap(({ path, query }) => query.columns.map((name) => ({ name, guard: path })));
  return [...new Map(all.map((column) => [column.name.toLowerCase(), column])).values()];
}

/** Keyed by `Site.guards`, which is replaced whenever the folder is listed again. */
const guardFilesCache = memoized((_: object): { files?: readonly GuardFile[] } => ({}));

/**
 * The columns of all the site's guards. A guard that does not compile adds none, and refuses everyone in its own
 * folder. The folders are walked here, once for each listing, because a renderer process gets single files and not the
 * listing.
 */
export async function grantedAnywhere(site: Site): Promise<GrantedColumn[]> {
  const cache = guardFilesCache(site.guards ?? site);
  cache.files ??= site.folder === undefined ? [] : guardsOfSite(site.folder);
  const guards: Guard[] = [];
  for (const file of cache.files) {
    const guard = await unlessRefused(compileGuard(file, site));
    if (guard) guards.push(guard);
  }
  return grantedBy(guards);
}
