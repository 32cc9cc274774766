import { codeOf, describePosition, type ErrorCode, type Position, type RowloomError } from '../base/errors.js';
import { closest } from '../base/suggest.js';
import { isOutage, unlessRefused } from '../db/failures.js';
import { unknownDirectives } from '../template/compile/read-directives.js';
import { warningText } from '../template/findings.js';
import { compileGuards } from './accounts/guard.js';
import { compilePage } from './compile/compile.js';
import { guardWarnings } from './compile/guard-warnings.js';
import { SiteReview } from './compile/site-review.js';
import { SiteDatabase } from './database.js';
import { listSite, noPagesError, type SiteFile } from './files/folder.js';
import { Routes } from './files/routes.js';
import { signInPageAmong } from './files/sign-in-page.js';
import { migrationNotices } from './migrations/notices.js';
import { localeWarning, type PageOptions, SESSION_AGE_MS, settingsOf } from './options.js';
import type { PagePlan, Site } from './plan/plan.js';
import { Page } from './run/page.js';

/** Something that `checkSite` found. */
export interface Problem extends Position {
  /** Starts with the file, line and column. */
  message: string;
  /** Only errors have one. */
  code?: ErrorCode;
}

/** What `checkSite` found. */
export interface CheckResult {
  /** How many pages were checked. */
  pages: number;
  /** Each of these stops a page from working. */
  errors: Problem[];
  warnings: Problem[];
}

const MOST_ERRORS_IN_A_PAGE = 50;

const warningAt = (position: Position, text: string): Problem => ({
  ...position,
  message: warningText({ position, text }),
});

/** Whether other errors would only follow from this one, as when a misspelt row-query leaves its columns unknown. */
function hidesColumns(error: RowloomError): boolean {
  const directive = unknownDirectives.get(error);
  return directive !== undefined && closest(directive, ['row-query', 'row-each']) !== undefined;
}

/** A template stops at its first error, so the page is compiled again without that directive, until none is left. */
async function checkPage(file: SiteFile, site: Site, errors: RowloomError[]): Promise<PagePlan | undefined> {
  const ignored = new Set<string>();
  const before = errors.length;
  while (ignored.size < MOST_ERRORS_IN_A_PAGE) {
    try {
      const plan = await compilePage(file, site, { ignored, onProblem: (error) => errors.push(error) });
      return errors.length === before ? new Page(plan, site.database).plan : undefined;
    } catch (error) {
      if (isOutage(error)) throw error;
      const problem = error as RowloomError;
      errors.push(problem);
      const place = describePosition(problem.position ?? {});
      if (ignored.has(place) || hidesColumns(problem)) break;
      ignored.add(place);
    }
  }
  return undefined;
}

function inOrder(problems: Problem[]): Problem[] {
  const distinct = [...new Map(problems.map((problem) => [problem.message, problem])).values()];
  return distinct.sort(
    (a, b) =>
      (a.file ?? '').localeCompare(b.file ?? '', 'en') ||
      (a.line ?? 0) - (b.line ?? 0) ||
      (a.column ?? 0) - (b.column ?? 0),
  );
}

/**
 * Prepares every query and binds every page against the database, without running any query.
 * It rejects only if the folder or the database cannot be read.
 *
 * It warns of what does nothing, of likely misspellings, of filters that cannot match, of downloads with columns that
 * the page hides, and of published columns that are named like a password. It sees no rows, so it cannot find a hash
 * under another name, or a chart with too many rows or with values that are not numbers.
 * @example
 * const { errors } = await checkSite('site', { db: 'shop.db' });
 * for (const { message } of errors) console.error(message);
 */
export async function checkSite(folder: string, options: PageOptions = {}): Promise<CheckResult> {
  // Writing and sessions are switched on, so that forms are checked too. Their statements are compiled, and never run.
  const sessions = { db: undefined, ageMs: SESSION_AGE_MS };
  const settings = { ...settingsOf('checkSite', folder, options), allowWrites: true, sessions };
  const database = new SiteDatabase(settings);
  let waiting: RowloomError | undefined;
  try {
    const listing = listSite(folder, database.file);
    const { files, skipped } = listing;
    const pages = files.filter((file) => file.isPage);
    if (pages.length === 0) throw noPagesError(folder);
    const errors: RowloomError[] = [];
    const warnings = skipped.map(({ path, reason }) => warningAt({ file: path }, `This is left out: ${reason}.`));
    warnings.push(...listing.warnings.map(({ path, text }) => warningAt({ file: path }, text)));
    const migrations = await migrationNotices(folder, settings);
    waiting = migrations.waiting;
    errors.push(...migrations.errors);
    if (waiting) warnings.push({ ...waiting.position, message: waiting.message });
    const ofLocale = localeWarning(settings.formats);
    if (ofLocale) warnings.push(warningAt({ file: folder }, ofLocale));
    new Routes(files, (error) => errors.push(error));
    const site: Site = { folder, settings, database, isChecked: true, sources: new Map(), guards: new Map() };
    signInPageAmong(files, settings.limits, (error) => errors.push(error));
    for (const guards of new Set(files.map((file) => file.guards))) {
      const compiled = (await unlessRefused(compileGuards(guards, site), (error) => errors.push(error))) ?? [];
      for (const { position, text } of compiled.flatMap((guard) => [...guardWarnings(guard)]))
        warnings.push(warningAt(position, text));
    }
    const review = new SiteReview();
    for (const file of pages) {
      const plan = await checkPage(file, site, errors);
      if (plan) review.add(file.path, plan);
    }
    warnings.push(...review.warnings(errors.length === 0).map(({ position, text }) => warningAt(position, text)));
    return {
      pages: pages.length,
      errors: inOrder(errors.map(({ position, message, code }) => ({ ...position, message, code }))),
      warnings: inOrder(warnings),
    };
  } catch (error) {
    if (waiting && codeOf(error) === 'NO_DATABASE') (error as Error).message += `\n${waiting.message}`;
    throw error;
  } finally {
    await database.close();
  }
}
