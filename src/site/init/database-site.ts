// Chooses the files of a site for some tables, around those that the folder already has.

import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { readFileBytes } from '../../base/files.js';
import type { Connection } from '../../db/connection.js';
import { hidesTable } from '../../db/select/common-tables.js';
import { formFiles } from './editing/form-pages.js';
import { formsFor } from './editing/statements.js';
import { surveyEffects } from './editing/survey-effects.js';
import { surveyInputs } from './editing/survey-inputs.js';
import { listFiles } from './list-page.js';
import type { SharedFiles } from './markup.js';
import type { Table } from './model.js';
import { capitalized, Names, slugOf, wordsOf } from './names.js';
import { rowFiles } from './row-page.js';
import { homePage, LAYOUT_MARK, layoutPage, notFoundPage } from './site-pages.js';
import { ICON, STYLE_SHEET } from './style-sheet.js';
import { surveyTables } from './survey.js';

/** A layout or style sheet of the user's own would not fit these pages, so beside one they get others. */
function sharedFilesIn(folder: string): SharedFiles {
  const usual = { layout: '_layout.html', styleSheet: 'style.css' };
  const layout = join(folder, usual.layout);
  const fits = existsSync(layout)
    ? Buffer.from(readFileBytes(layout)).includes(LAYOUT_MARK)
    : !existsSync(join(folder, usual.styleSheet));
  return fits ? usual : { layout: '_tables.html', styleSheet: 'tables.css' };
}

function givePaths(tables: readonly Table[], isFrontPage: boolean): void {
  const slugs = new Names(['index', '404', 'paths', 'main'], '-');
  for (const table of tables) {
    const slug = slugs.take(slugOf(table.schema === undefined ? table.name : `${table.schema} ${table.name}`));
    const listFile = isFrontPage ? 'index.html' : `${slug}.html`;
    table.paths = { slug, listFile, listURL: isFrontPage ? '/' : `/${listFile}` };
  }
}

/** `Shop`, for shop.db or postgres://host/shop. */
function siteName({ name }: Connection): string {
  const last = /([^/\\:]+?)(?:\.\w+)?(?:\?.*)?$/.exec(name)?.[1];
  return last && last !== 'rowloom' ? capitalized(wordsOf(last)) : 'Data';
}

/** A name for one of a list's `row-view` queries. It must not hide a table, or be the id of another query. */
async function freeViewName(db: Connection, tables: readonly Table[], wish: string): Promise<string> {
  const names = new Names(tables.map(({ paths }) => paths?.slug as string));
  let name = names.take(wish);
  while (await hidesTable(name, db)) name = names.take(wish);
  return name;
}

/** The files by path, for the tables in `wanted` or else for all. One table alone has its list as the front page. */
export async function databaseSite(
  connection: Connection,
  folder: string,
  { wanted, editable }: { wanted: readonly string[] | undefined; editable: boolean },
  warnings: string[],
): Promise<Map<string, string>> {
  const db = connection.restricted({ readOnly: true, statementTimeoutMs: undefined });
  const tables = await surveyTables(db, wanted, warnings);
  const lacks = (name: string): boolean => !existsSync(join(folder, name));
  const [shared, name] = [sharedFilesIn(folder), siteName(db)];
  const isFrontPage = wanted !== undefined && tables.length === 1 && lacks('index.html');
  givePaths(tables, isFrontPage);
  for (const table of editable ? tables.filter(({ isView, key }) => !isView && key.length > 0) : []) {
    table.forms = await formsFor(connection, table, await surveyInputs(db, table, warnings), warnings);
  }
  await surveyEffects(db, tables, warnings);
  if (editable && !tables.some(({ forms }) => forms))
    warnings.push('No forms were written: they need a table with a key.');
  const views = { chosen: await freeViewName(db, tables, 'chosen'), tested: await freeViewName(db, tables, 'tested') };
  const files = new Map(
    tables.flatMap((table) => [
      ...listFiles(table, shared, views),
      ...rowFiles(table, shared),
      ...formFiles(table, shared),
    ]),
  );
  const others: [string, string][] = [
    ['index.html', homePage(name, tables, shared)],
    ['404.html', notFoundPage(shared)],
    [shared.layout, layoutPage(name, tables, shared)],
    ['icon.svg', ICON],
    [shared.styleSheet, STYLE_SHEET],
  ];
  for (const [path, content] of others) if (lacks(path) && !files.has(path)) files.set(path, content);
  if (!lacks(shared.layout)) {
    const lists = tables.map(({ paths }) => paths?.listURL).join(', ');
    warnings.push(`${shared.layout} is left as it is, so add ${lists} to its menu.`);
  }
  return files;
}
