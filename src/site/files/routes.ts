import { RowloomError } from '../../base/errors.js';
import type { SiteFile } from './folder.js';
import { escapeName, splitDownload, splitNumber, unescapeName } from './path-names.js';

/** One name in a page's path: fixed text, or `before[parameter]after`. */
type Segment = string | { before: string; parameter: string; after: string };

export type PathValues = ReadonlyMap<string, string>;

/** The parameters that Rowloom itself sets. */
export const RESERVED = ['site_url', 'site_live', 'site_path', 'site_writable', 'site_user'] as const;

export type ReservedName = (typeof RESERVED)[number];

export const isReserved = (name: string): name is ReservedName => RESERVED.includes(name as ReservedName);

const PARAMETER = /\[([\p{L}_][\p{L}\d_]*)\]/u;

/** The URL paths that one file serves. */
export class Route {
  readonly segments: readonly Segment[];
  readonly parameters: readonly string[];

  constructor(names: readonly string[], file: string) {
    const refuse = (message: string): never => {
      throw new RowloomError('SITE', message, { position: { file } });
    };
    this.segments = names.map((name) => {
      const [before = '', parameter, after = '', second] = name.split(PARAMETER);
      if (second) refuse(`"${name}" has two parameters. Give each a folder of its own, as in [year]/[month].html.`);
      return parameter ? { before, parameter, after } : name;
    });
    this.parameters = this.segments.flatMap((segment) => (typeof segment === 'string' ? [] : segment.parameter));
    const taken = this.parameters.find((name, at) => isReserved(name) || this.parameters.indexOf(name) < at);
    if (taken) refuse(`The parameter [${taken}] is already in use. Give it another name.`);
  }

  /** Whether the page is an index.html, which is served at its folder's address. */
  get isIndex(): boolean {
    return this.segments.at(-1) === 'index.html';
  }

  /** The names of the file for these values. */
  namesFor(values: PathValues): string[] {
    return this.segments.map((segment) =>
      typeof segment === 'string'
        ? segment
        : escapeName(segment.before + (values.get(segment.parameter) ?? '') + segment.after),
    );
  }

  /** The values in a path, if it is one of this route's. */
  match(names: readonly string[]): PathValues | undefined {
    const { segments } = this;
    if (names.length !== segments.length) return undefined;
    if (segments.some((segment, at) => typeof segment === 'string' && segment !== names[at])) return undefined;
    const values = new Map<string, string>();
    for (const [at, segment] of segments.entries()) {
      if (typeof segment === 'string') continue;
      const { before, parameter, after } = segment;
      const name = unescapeName(names[at] as string);
      if (name.length <= before.length + after.length || !name.startsWith(before) || !name.endsWith(after)) {
        return undefined;
      }
      values.set(parameter, name.slice(before.length, name.length - after.length));
    }
    return values;
  }
}

export interface Match {
  file: SiteFile;
  values: PathValues;
  /** The page number of a paged query, from 1. */
  number: number;
  /** Set if the path is for one of the page's downloads, such as `tracks.csv`. */
  download?: string | undefined;
}

const NONE: PathValues = new Map();

const fixedLength = (segment: Segment | undefined): number =>
  typeof segment === 'object' ? segment.before.length + segment.after.length : Number.MAX_SAFE_INTEGER;

/** Compares segments from the left. The route with more fixed text comes first. */
function byPrecedence(a: Route, b: Route): number {
  const differences = a.segments.map((segment, at) => fixedLength(b.segments[at]) - fixedLength(segment));
  return a.segments.length - b.segments.length || (differences.find((difference) => difference !== 0) ?? 0);
}

/** Finds the file for a path. The server and the build both ask here, so they cannot disagree. */
export class Routes {
  readonly #fixed = new Map<string, Match>();
  readonly #variable: { route: Route; file: SiteFile }[] = [];

  /** A file whose name is wrong goes to `onProblem`, and is left out. */
  constructor(files: readonly SiteFile[], onProblem: (error: RowloomError) => void) {
    const shapes = new Map<string, SiteFile>();
    for (const file of files) {
      try {
        const route = file.isPage ? new Route(file.names, file.path) : undefined;
        if (!route?.parameters.length) {
          this.#fixed.set(file.names.join('/'), { file, values: NONE, number: 1 });
          continue;
        }
        const shape = route.namesFor(NONE).join('/') + route.segments.map((segment) => typeof segment).join();
        const twin = shapes.get(shape);
        if (twin) {
          const message = `This page has the same addresses as ${twin.path}. Move one into a folder.`;
          throw new RowloomError('SITE', message, { position: { file: file.path } });
        }
        shapes.set(shape, file);
        this.#variable.push({ route, file });
      } catch (error) {
        onProblem(error as RowloomError);
      }
    }
    this.#variable.sort((a, b) => byPrecedence(a.route, b.route));
  }

  /** `names` are a path's decoded parts. With `isFolder` the last is an added index.html, which fills no parameter. */
  find(names: readonly string[], isFolder = false): Match | undefined {
    const exact = this.#findFixed(names);
    if (exact) return exact;
    if (names.some((name) => name === '' || name === '.' || name === '..')) return undefined;
    return this.#findDownload(names) ?? this.#findPage(names, isFolder);
  }

  #findDownload(names: readonly string[]): Match | undefined {
    const { pages = [], download } = splitDownload(names.at(-1) as string) ?? {};
    const matches = pages.map((page) => this.find(names.with(-1, page)));
    const match = matches.find((one) => one?.file.isPage && one.number === 1);
    return match && { ...match, download };
  }

  #findPage(names: readonly string[], isFolder: boolean): Match | undefined {
    const [name, number] = splitNumber(names.at(-1) as string);
    const plain = names.with(-1, name);
    const paged = number > 1 ? this.#findFixed(plain) : undefined;
    if (paged) return paged.file.isPage ? { ...paged, number } : undefined;
    for (const { route, file } of this.#variable) {
      const values = isFolder && typeof route.segments.at(-1) !== 'string' ? undefined : route.match(plain);
      if (values) return { file, values, number };
    }
    return undefined;
  }

  #findFixed(names: readonly string[]): Match | undefined {
    const match = this.#fixed.get(names.join('/'));
    // A name may hold an encoded slash, which must not match as two names.
    return match?.file.names.length === names.length ? match : undefined;
  }
}
