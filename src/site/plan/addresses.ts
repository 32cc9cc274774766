import { downloadName, encodePath, numberedName } from '../files/path-names.js';
import type { PathValues, Route } from '../files/routes.js';
import type { Rendering } from './rendering.js';

/** Makes the links from a page to itself: to its other numbers, under other parameters, and to its downloads. */
export class Addresses {
  readonly route: Route;
  readonly #prefix: string;

  constructor(route: Route, prefix: string) {
    this.route = route;
    this.#prefix = prefix;
  }

  ofPage({ visit }: Rendering, number: number): string {
    return this.path(visit.match.values, number) + visit.visitor.search;
  }

  /** An empty value removes its parameter. Null if that parameter is part of the path, which then cannot be made. */
  withChanges(
    { visit, search }: Rendering,
    changes: readonly (readonly [string, string])[],
    number = 1,
  ): string | null {
    const values = new Map(visit.match.values);
    const changed = new URLSearchParams(search);
    for (const [name, value] of changes) {
      if (this.route.parameters.includes(name)) {
        if (value === '') return null;
        values.set(name, value);
      } else if (value === '') changed.delete(name);
      else changed.set(name, value);
    }
    return this.path(values, number) + (changed.size > 0 ? `?${changed}` : '');
  }

  ofDownload({ visit }: Rendering, download: string): string {
    const names = this.route.namesFor(visit.match.values);
    return (
      this.#prefix + encodePath(names.with(-1, downloadName(names.at(-1) as string, download))) + visit.visitor.search
    );
  }

  /** A page's address without a query string. */
  path(values: PathValues, number: number): string {
    const names = this.route.namesFor(values);
    const isFolder = number === 1 && this.route.isIndex && this.#prefix.startsWith('/');
    return this.#prefix + encodePath(names.with(-1, isFolder ? '' : numberedName(names.at(-1) as string, number)));
  }
}
