import { existsSync, realpathSync } from 'node:fs';
import { basename, dirname, join, resolve } from 'node:path';
import { setImmediate as nextTurn } from 'node:timers/promises';
import { argumentError, describeValue, RowloomError } from '../../base/errors.js';
import { isInside } from '../../base/files.js';
import { warningText } from '../../template/findings.js';
import { toText } from '../../template/values.js';
import { compilePage } from '../compile/compile.js';
import { NO_PATHS } from '../compile/warnings.js';
import { SiteDatabase } from '../database.js';
import { type Listing, listSite, noPagesError, type SiteFile, siteRoot } from '../files/folder.js';
import { downloadName, numberedName } from '../files/path-names.js';
import { type PathValues, Routes } from '../files/routes.js';
import { type Settings, SITE_OPTIONS, type SiteOptions, settingsOf } from '../options.js';
import { columnIndex } from '../plan/levels.js';
import { type PagePlan, type Site, WEIGHT_KEPT_AHEAD } from '../plan/plan.js';
import type { Visit } from '../plan/rendering.js';
import { type BuiltFile, Page } from '../run/page.js';
import { Output, type WriteProblem } from './output.js';

/** Where and how `buildSite` writes a site. */
export interface BuildOptions extends SiteOptions {
  /** The folder to write to. */
  out: string;
}

/** What a build did. */
export interface BuildResult {
  /** How many pages the site has. */
  pages: number;
  /** How many other files it has. */
  files: number;
  /** How many files of the earlier build were removed. */
  removed: number;
  warnings: string[];
}

const REASONS: Record<Exclude<WriteProblem, 'repeated'>, string> = {
  long: 'its name is too long for a file',
  clash: 'this disk cannot tell its name from that of another file',
  foreign: 'a file or link that no build wrote is in its place',
};

const WARNINGS_PER_PAGE = 10;
const PAGES_PER_TURN = 200;

/** The real path of a folder that may not exist yet. */
function realFolder(path: string): string {
  return existsSync(path) ? realpathSync(path) : join(realFolder(dirname(path)), basename(path));
}

const describeValues = (values: PathValues): string =>
  [...values].map(([name, value]) => `${name} = ${describeValue(value)}`).join(', ');

class Builder {
  readonly result: BuildResult = { pages: 0, files: 0, removed: 0, warnings: [] };
  readonly #settings: Settings;
  readonly #routes: Routes;
  readonly #output: Output;
  readonly #out: string;
  #skipped = 0;

  constructor(settings: Settings, routes: Routes, output: Output, out: string) {
    this.#settings = settings;
    this.#routes = routes;
    this.#output = output;
    this.#out = out;
  }

  copy(file: SiteFile): void {
    this.#require(file.names, this.#output.add(file.names, { source: file.realPath }));
    this.result.files++;
  }

  async build(file: SiteFile, page: Page): Promise<void> {
    const { route, paths, prefix, usesSiteURL, notes } = page.plan;
    const { url } = this.#settings;
    const visitor = { search: '', siteURL: url ?? prefix, isLive: false };
    const visit: Visit = { match: { values: new Map(), number: 1 }, visitor, constants: new Map() };
    const before = this.result.pages;
    this.#skipped = 0;
    if (route.parameters.length > 0 && !paths) this.#warn(file, NO_PATHS);
    else {
      for await (const values of valuesOf(page, visit)) {
        await this.#buildOne(file, page, { ...visit, match: { values, number: 1 } }).catch((error: unknown) => {
          if (!(error instanceof RowloomError) || values.size === 0) throw error;
          throw Object.assign(error, { message: `${error.message}\nIn the page for ${describeValues(values)}.` });
        });
      }
    }
    if (this.#skipped > WARNINGS_PER_PAGE) this.#warn(file, `${this.#skipped - WARNINGS_PER_PAGE} more are left out.`);
    if (this.result.pages === before) return;
    // A layout's links are in every page, so each warning is added only once.
    this.result.warnings.push(
      ...notes.whenBuilt.map(warningText).filter((text) => !this.result.warnings.includes(text)),
    );
    if (!url && usesSiteURL) {
      this.#warn(file, `:site_url is only "${prefix}". For full addresses, give the option url, or --url.`);
    }
  }

  async #buildOne(file: SiteFile, page: Page, visit: Visit): Promise<void> {
    const { values } = visit.match;
    if ([...values.values()].includes('')) return this.#skip(file, values, 'an empty value or NULL makes no address');
    const names = page.plan.route.namesFor(values);
    let isBuilt = false;
    for await (const built of page.buildAll(visit)) {
      isBuilt = true;
      if (!(await this.#add(file, names, values, built))) return;
    }
    const { id } = (page.plan.dataFile?.level ?? page.plan.roots.at(-1))?.query ?? {};
    if (!isBuilt && values.size > 0) this.#skip(file, values, `query "${id}" has no row for it`);
  }

  /** Writes one file of the page at `names`, and says whether to go on with its others. */
  async #add(file: SiteFile, names: string[], values: PathValues, built: BuiltFile): Promise<boolean> {
    const { number, download, body } = built;
    const name = names.at(-1) as string;
    const path = names.with(-1, download ? downloadName(name, download) : numberedName(name, number));
    const owner = this.#routes.find(path)?.file;
    if (owner !== file) {
      if (!Buffer.isBuffer(body)) await body.return?.();
      this.#skip(file, values, `${path.join('/')} is the address of ${owner?.path}`);
      return false;
    }
    const refusal = Buffer.isBuffer(body) ? this.#output.add(path, body) : await this.#output.addStream(path, body);
    if (refusal === 'repeated') return false;
    // A file name that comes from the data must not be able to fail the build, so only its page is skipped.
    if (refusal && values.size > 0) {
      this.#skip(file, values, REASONS[refusal]);
      return false;
    }
    this.#require(path, refusal);
    if (download) this.result.files++;
    else if (++this.result.pages % PAGES_PER_TURN === 0) await nextTurn();
    return true;
  }

  #require(names: readonly string[], refusal: WriteProblem | undefined): void {
    if (!refusal || refusal === 'repeated') return;
    const advice = refusal === 'foreign' ? 'Move that away, or build into another folder.' : 'Rename it.';
    throw new RowloomError('SITE', `Cannot write ${join(this.#out, ...names)}: ${REASONS[refusal]}. ${advice}`);
  }

  #skip(file: SiteFile, values: PathValues, reason: string): void {
    if (++this.#skipped > WARNINGS_PER_PAGE) return;
    this.#warn(
      file,
      `${values.size > 0 ? `The page for ${describeValues(values)}` : 'A page'} is left out: ${reason}.`,
    );
  }

  #warn(file: SiteFile, text: string): void {
    this.result.warnings.push(`${file.path}: ${text}`);
  }
}

/** The values of each page to build, as the text that a request for it would give. */
async function* valuesOf(page: Page, visit: Visit): AsyncGenerator<PathValues> {
  const { paths, route } = page.plan;
  if (!paths) return yield visit.match.values;
  const indexes = route.parameters.map((name): [string, number] => [name, columnIndex(paths.columns, name)]);
  for await (const row of page.paths(paths, visit)) {
    yield new Map(indexes.map(([name, index]) => [name, toText(row[index])]));
    if (indexes.length === 0) return;
  }
}

interface CompiledPage {
  file: SiteFile;
  /** Undefined where there was no room to keep it. */
  plan: PagePlan | undefined;
  /** The number of parameters in its path. */
  parameters: number;
  warnings: string[];
}

/** The outermost guarded folders, and the links that lead into them from elsewhere. */
function guardedFolders(files: readonly SiteFile[]): Listing['skipped'] {
  const reasons = files.flatMap(({ path, guards: [guard] }): [string, string][] => {
    if (!guard) return [];
    const folder = dirname(guard.path);
    return isInside(folder, path)
      ? [[folder, 'it has a guard, which a static host would not run']]
      : [[path, `it links into ${folder}, which has a guard`]];
  });
  return Array.from(new Map(reasons), ([path, reason]) => ({ path, reason }));
}

/** Every page is compiled before any is built, so that a mistake in the last does not wait for a long build. */
async function compileAll(files: readonly SiteFile[], site: Site): Promise<CompiledPage[]> {
  const pages: CompiledPage[] = [];
  let weight = 0;
  for (const file of files.filter(({ isPage }) => isPage)) {
    const plan = await compilePage(file, site);
    weight += plan.weight;
    pages.push({
      file,
      plan: weight <= WEIGHT_KEPT_AHEAD ? plan : undefined,
      parameters: plan.route.parameters.length,
      warnings: plan.warnings.map(warningText),
    });
  }
  return pages;
}

/**
 * Writes a folder of pages as a static site. If it fails, the earlier output is left as it was.
 * It never replaces or removes a file that no build wrote.
 * @example
 * await buildSite('site', { db: 'shop.db', out: 'public' });
 */
export async function buildSite(folder: string, options: BuildOptions): Promise<BuildResult> {
  const settings = settingsOf('buildSite', folder, options, { out: 'any', ...SITE_OPTIONS });
  const { out } = options;
  if (typeof out !== 'string' || out === '') throw argumentError('options.out', 'the path of a folder', out);
  const realOut = realFolder(resolve(out));
  if (isInside(realOut, siteRoot(folder))) {
    throw new RowloomError('ARGUMENT', `Cannot build into ${out}, which holds the pages. Name another folder.`);
  }
  const database = new SiteDatabase(settings);
  let output: Output | undefined;
  try {
    const listing = listSite(folder, database.file, realOut);
    const files = listing.files.filter(({ guards }) => guards.length === 0);
    const skipped = [...listing.skipped, ...guardedFolders(listing.files)];
    if (files.length < listing.files.length && !files.some(({ isPage }) => isPage)) {
      throw new RowloomError('SITE', `Every page of ${folder} is guarded, and a static host runs no guards. Serve it.`);
    }
    // The routes include the guarded files, so that no other page is built at one of their addresses.
    const routes = new Routes(listing.files, (error) => {
      throw error;
    });
    const site: Site = { folder, settings, database, isStatic: true, sources: new Map(), guards: new Map() };
    const pages = await compileAll(files, site);
    if (pages.length === 0) throw noPagesError(folder);

    output = new Output(realOut);
    const builder = new Builder(settings, routes, output, out);
    builder.result.warnings.push(...skipped.map(({ path, reason }) => `${path}: This is left out: ${reason}.`));
    builder.result.warnings.push(...listing.warnings.map(({ path, text }) => `${path}: ${text}`));
    builder.result.warnings.push(...new Set(pages.flatMap(({ warnings }) => warnings)));
    for (const file of files) if (!file.isPage) builder.copy(file);
    // Fixed names go first, so that a name from the data is the one to give way.
    const inOrder = pages.toSorted((a, b) => a.parameters - b.parameters);
    await database.snapshot(async () => {
      for (const { file, plan } of inOrder) {
        await builder.build(file, new Page(plan ?? (await compilePage(file, site)), database));
      }
    });
    return { ...builder.result, removed: output.commit() };
  } finally {
    output?.close();
    await database.close();
  }
}
