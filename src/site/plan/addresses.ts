import { downloadName, encodePath, numberedName } from '../files/path-names.js';
import type { PathValues, Route } from '../files/routes.js';
import type { PageParameters } from './parameters.js';
import type { Rendering } from './rendering.js';

export type Changes = readonly (readonly [name: string, value: string])[];

/**
 * Makes the links that depend on the current address: to other page numbers, other parameter values and downloads, and
 * links to other pages that keep the filter.
 */
export class Addresses {
  readonly route: Route;
  readonly #prefix: string;
  readonly #parameters: PageParameters;

  constructor(route: Route, prefix: string, parameters: PageParameters) {
    this.#parameters = parameters;
    this.route = route;
    this.#prefix = prefix;
  }

  ofPage({ visit }: Rendering, number: number): string {
    return this.path(visit.match.values, number) + visit.visitor.search;
  }

  /** The current address with `changes` applied. Null if one of them would leave a parameter of the path empty. */
  withChanges(rendering: Rendering, changes: Changes, number = 1): string | null {
    const values = new Map(rendering.visit.match.values);
    const changed = new URLSearchParams(rendering.search);
    for (const [name, value] of changes) {
      if (!this.route.parameters.includes(name)) this.#change(changed, name, value, rendering);
      else if (value === '') return null;
      else values.set(name, value);
    }
    return this.path(values, number) + (changed.size > 0 ? `?${changed}` : '');
  }

  /** Adds the filter's current values to `href`, except for names that it already has, and then applies `changes`. */
  keeping(rendering: Rendering, href: string, changes: Changes = []): string {
    const [, path = '', own = '', fragment = ''] = /^([^?#]*)(?:\?([^#]*))?(#.*)?$/s.exec(href) ?? [];
    // A static host ignores the query string, and mailto: has a meaning of its own for it.
    if (!rendering.visit.visitor.isLive || /^(?!https?:)[a-z][a-z\d+.-]*:/i.test(path)) return href;
    const [given, search] = [new URLSearchParams(own), new URLSearchParams()];
    for (const [field, name] of this.#parameters.fields) {
      const { texts = [], hasDefault = false } = rendering.filter?.get(name) ?? {};
      if (given.has(field)) continue;
      for (const text of texts.length === 0 && hasDefault ? [''] : texts) search.append(field, text);
    }
    // A link that is only a fragment keeps the whole address by itself.
    if (changes.length === 0 && (search.size === 0 || href.startsWith('#'))) return href;
    for (const [name, text] of given) search.append(name, text);
    for (const [name, value] of changes) this.#change(search, name, value, rendering);
    return path + (search.size > 0 || path === '' ? `?${search}` : '') + fragment;
  }

  /** An empty value removes its parameter, unless that would bring back the filter's default. */
  #change(search: URLSearchParams, name: string, value: string, { filter }: Rendering): void {
    if (value === '' && !filter?.get(name)?.hasDefault) search.delete(this.#parameters.fieldOf(name));
    else search.set(this.#parameters.fieldOf(name), value);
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
