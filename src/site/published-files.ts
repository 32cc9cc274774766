// Reads a site's files by their addresses, without a server. Only what the site publishes can be had.
import { createReadStream } from 'node:fs';
import { extname } from 'node:path';
import { fileError } from '../base/files.js';
import { admitted } from './accounts/admission.js';
import { compilePage } from './compile/compile.js';
import { listSite, type SiteFile } from './files/folder.js';
import { Routes } from './files/routes.js';
import type { Site } from './plan/plan.js';
import type { Visitor } from './plan/rendering.js';
import type { Answer } from './run/answers.js';
import { Page } from './run/page.js';

async function* piecesOf({ path, realPath }: SiteFile): AsyncGenerator<Buffer> {
  try {
    yield* createReadStream(realPath);
  } catch (error) {
    throw fileError('read', path, error);
  }
}

export class PublishedFiles {
  readonly #site: Site & { folder: string };
  /** By folder and extension. */
  readonly #routes = new Map<string, Routes>();
  readonly #pages = new Map<string, Page>();

  constructor(site: Site & { folder: string }) {
    this.#site = site;
  }

  /** What a server would send for a path with these decoded parts. Undefined if it would send no file. */
  async read(names: readonly string[], asking: Visitor): Promise<Answer['body'] | undefined> {
    const match = this.#routesFor(names).find(names);
    const visitor = match && (await admitted({ match, visitor: asking }, this.#site));
    if (!match || !visitor) return undefined;
    const { file } = match;
    if (!file.isPage) return piecesOf(file);
    const page = this.#pages.get(file.path) ?? new Page(await compilePage(file, this.#site), this.#site.database);
    this.#pages.set(file.path, page);
    return (await page.answer({ match, visitor }))?.body;
  }

  /**
   * A page that is rendered alone may be in a folder of any size, so only the files that could match the path are
   * listed.
   */
  #routesFor(names: readonly string[]): Routes {
    const [folders, extension] = [names.slice(0, -1), extname(names.at(-1) ?? '')];
    const isWanted = (name: string, depth: number): boolean => {
      if (depth > folders.length) return false;
      return depth === folders.length ? extname(name) === extension : name === folders[depth] || name.includes('[');
    };
    const key = JSON.stringify([folders, extension]);
    const { folder, database } = this.#site;
    const routes =
      this.#routes.get(key) ?? new Routes(listSite(folder, database.file, undefined, isWanted).files, () => {});
    this.#routes.set(key, routes);
    return routes;
  }
}
