import { basename, dirname, join, relative, resolve, sep } from 'node:path';
import { isDeepStrictEqual } from 'node:util';
import { argumentError, RowloomError } from '../base/errors.js';
import { fileIdentity, isInside } from '../base/files.js';
import type { OptionKinds } from '../base/options.js';
import { didYouMean } from '../base/suggest.js';
import { warningText } from '../template/findings.js';
import { admitted } from './accounts/admission.js';
import { compilePage } from './compile/compile.js';
import { SiteDatabase } from './database.js';
import { siteRoot } from './files/folder.js';
import { guardsOfFile } from './files/guard-files.js';
import { downloadName } from './files/path-names.js';
import { isReserved, type PathValues } from './files/routes.js';
import { type PageOptions, settingsOf } from './options.js';
import type { PagePlan, Site } from './plan/plan.js';
import type { Visit } from './plan/rendering.js';
import { type Answer, wholeBody } from './run/answers.js';
import { Page } from './run/page.js';

/** The options of a page, and the values to render it with. */
export interface RenderOptions extends PageOptions {
  /**
   * The values of `:name`, as a path or a query string would give them. A missing one is NULL, or the filter's default.
   * An array is for a field that takes several choices. Any other parameter gets its last item.
   */
  parameters?: Readonly<Record<string, string | readonly string[]>> | undefined;
  /**
   * Makes one file to send, with the page's style sheets, scripts, pictures and downloads inside it. What a script
   * imports or fetches stays outside. All the embedded files together may take `limits.maxBytes`.
   */
  standalone?: boolean | undefined;
  /** The folder of the page's site. `standalone` takes no file from outside it. Default: the page's own folder. */
  root?: string | undefined;
  /** The site's full address, which SQL reads as `:site_url`. The links of a standalone file lead there. */
  url?: string | undefined;
  /** Hears of an encoding that had to be guessed, of bytes that could not be read, and of what `standalone` left out. */
  onWarning?: ((warning: string) => void) | undefined;
}

const RENDER_OPTIONS: OptionKinds = {
  parameters: 'any',
  standalone: 'boolean',
  root: 'string',
  url: 'any',
  onWarning: 'function',
};

function parametersOf(parameters: unknown = {}): Map<string, readonly string[]> {
  if (typeof parameters !== 'object' || parameters === null) throw argumentError('parameters', 'an object', parameters);
  return new Map(
    Object.entries(parameters).map(([name, value]): [string, string[]] => {
      const texts: unknown[] = [value].flat();
      if (texts.every((text) => typeof text === 'string')) return [name, texts];
      throw argumentError(`parameters.${name}`, 'a string, or an array of them', value);
    }),
  );
}

/** Warns of parameters whose names look misspelt, since the query would otherwise just get NULL. */
function* strayWarnings(names: readonly string[], { queries, parameters }: PagePlan): Generator<string> {
  const known = [...queries.flatMap((query) => query.parameters), ...parameters.fields.keys()];
  for (const name of names.filter((one) => !known.includes(one) && !isReserved(one))) {
    const hint = didYouMean(name, known);
    if (hint) yield `No query uses the parameter "${name}".${hint}`;
  }
}

/** The page's path in its site. */
function namesOf(file: string, root: string | undefined): string[] {
  if (root === undefined) return [basename(file)];
  const [folder, path] = [siteRoot(root), join(fileIdentity(dirname(resolve(file))), basename(file))];
  if (isInside(folder, path)) return relative(folder, path).split(sep);
  throw new RowloomError('ARGUMENT', `${file} is not inside ${root}. The root is the folder of the page's site.`);
}

function noRowError({ dataFile, roots }: PagePlan, values: PathValues): RowloomError {
  const { id, position, parameters = [] } = (dataFile?.level ?? roots.at(-1))?.query ?? {};
  const missing = parameters.find((name) => !values.has(name) && !isReserved(name));
  const advice = missing
    ? `Give :${missing} a value, with parameters or --param ${missing}=…`
    : 'Check its parameters.';
  return new RowloomError('NOT_FOUND', `Query "${id}" has no row, so there is no page. ${advice}`, { position });
}

/** `markup` is what the page gave for this visit. */
async function asOneFile(
  markup: Buffer,
  page: Page,
  { match, visitor, lists }: Visit,
  site: Site,
  file: string,
): Promise<{ bytes: Buffer; warnings: string[] }> {
  const { PublishedFiles } = await import('./published-files.js');
  const { standalonePage } = await import('./standalone.js');
  const { route, downloads, paged } = page.plan;
  const names = route.namesFor(match.values);
  const published = new PublishedFiles({ ...site, folder: site.folder ?? dirname(file) });
  const read = async (wanted: readonly string[], search: string): Promise<Answer['body'] | undefined> => {
    // The page's own downloads need the parameters that it was given, which are in no address, so this page answers for
    // them.
    const isAt = (name: string): boolean =>
      isDeepStrictEqual(wanted, names.with(-1, downloadName(names.at(-1) as string, name)));
    const download = [...downloads.keys()].find(isAt);
    if (download === undefined) return published.read(wanted, { ...visitor, search });
    return (await page.answer({ match: { ...match, download }, visitor: { ...visitor, search }, lists }))?.body;
  };
  const { url, limits } = site.settings;
  const result = await standalonePage(markup, { names, url, hasRoot: site.folder !== undefined, limits, read });
  if (paged && (await page.answer({ match: { ...match, number: 2 }, visitor, lists }))) {
    const problem = `Only the first ${paged.size} rows of query "${paged.level.query?.id}" are shown`;
    result.warnings.push(`${problem}. Raise its row-page-size, or add a row-download, which has them all.`);
  }
  return result;
}

/**
 * Renders one page that holds its own SQL, as UTF-8, or a data file. Of a paged query it shows the first page.
 * @example
 * const invoice = await renderPage('invoice.html', { db: 'shop.db', parameters: { id: '7' }, standalone: true });
 */
export async function renderPage(file: string, options: RenderOptions = {}): Promise<Buffer> {
  // The page is rendered with the base /, even if `url` has a path. Only a standalone file's links get the site's
  // address, later.
  const settings = { ...settingsOf('renderPage', file, options, RENDER_OPTIONS), base: '/' };
  const { root, standalone, onWarning } = options;
  const given = parametersOf(options.parameters);
  const values = new Map(Array.from(given, ([name, texts]) => [name, texts.at(-1) ?? '']));
  const database = new SiteDatabase(settings);
  try {
    const site = { folder: root, settings, database, isStatic: true, guards: new Map() };
    const names = namesOf(file, root);
    const guards = guardsOfFile(root ?? dirname(file), names);
    const plan = await compilePage({ path: file, names, guards }, site);
    if (standalone && plan.type === 'xml') {
      throw new RowloomError('ARGUMENT', 'Only a page of HTML can stand alone, and this is XML.', {
        position: { file },
      });
    }
    for (const warning of plan.warnings) onWarning?.(warningText(warning));
    for (const text of strayWarnings([...given.keys()], plan)) onWarning?.(warningText({ position: { file }, text }));
    const page = new Page(plan, database);
    const siteURL = values.get('site_url') ?? settings.url ?? '/';
    const user = guards.length > 0 ? values.get('site_user') : undefined;
    const match = { file: { path: file, names, guards, isPage: true }, values, number: 1 };
    const visitor = await admitted({ match, visitor: { search: '', siteURL, isLive: false, user } }, site);
    if (!visitor) {
      const advice = 'Name a user whom it admits, with parameters or --param site_user=…';
      throw new RowloomError('NOT_FOUND', `A guard of this page refuses. ${advice}`, { position: { file } });
    }
    const { parameters } = plan;
    const lists = new Map([...given].filter(([name]) => parameters.get(parameters.nameOf(name)).isList));
    const visit = { match: { values, number: 1 }, visitor, lists };
    const render = async (): Promise<Buffer> => {
      const answer = await page.answer(visit);
      if (!answer) throw noRowError(plan, values);
      return wholeBody(answer);
    };
    if (!standalone || plan.dataFile) return await render();
    // One snapshot is used, so that the embedded downloads agree with the page.
    const { bytes, warnings } = await database.snapshot(async () => asOneFile(await render(), page, visit, site, file));
    for (const text of warnings) onWarning?.(warningText({ position: { file }, text }));
    return bytes;
  } finally {
    await database.close();
  }
}
