import { existsSync, readdirSync, realpathSync, statSync } from 'node:fs';
import { basename, dirname, join, resolve } from 'node:path';
import { type Position, RowloomError } from '../../base/errors.js';
import { isInside } from '../../base/files.js';
import { didYouMean } from '../../base/suggest.js';
import { templateError } from '../../template/compile/directives.js';

export type FileDirective = 'row-include' | 'row-layout';

const WORDS = {
  'row-include': ['_header.html', 'includes', 'includes'],
  'row-layout': ['/_layout.html', 'layouts', 'is laid out by'],
};

const namesIn = (folder: string): string[] => (statSync(folder).isDirectory() ? readdirSync(folder) : []);

/** Finds the file that a directive names. `files` are the page, and the layouts and includes that it stands in. */
export function locateFile(
  { directive, name, position }: { directive: FileDirective; name: string; position: Position },
  files: readonly string[],
  folder: string | undefined,
): string {
  const [example, plural, verb] = WORDS[directive];
  if (name === '') throw templateError(`${directive} needs the name of a file, such as ${example}.`, position);
  let start = name.startsWith('/') ? (folder ?? resolve(dirname(files[0] as string))) : dirname(files.at(-1) as string);
  // A page that is rendered alone has its site's root somewhere above it.
  const searches = name.startsWith('/') && folder === undefined;
  while (searches && !existsSync(join(start, name)) && start !== dirname(start)) start = dirname(start);
  const file = join(start, name);
  if (!existsSync(file)) {
    const advice = "A name is relative to the file that has it, or to the site's folder if it starts with a slash.";
    const near = didYouMean(basename(file), existsSync(dirname(file)) ? namesIn(dirname(file)) : []);
    throw new RowloomError('FILE_NOT_FOUND', `${directive} finds no file ${file}. ${advice}${near}`, { position });
  }
  const realPath = realpathSync(file);
  if (folder !== undefined && !isInside(realpathSync(folder), realPath)) {
    throw new RowloomError('FORBIDDEN', `${name} is outside the site's folder. Move it into ${folder}.`, {
      position,
    });
  }
  if (files.some((outer) => realpathSync(outer) === realPath)) {
    throw templateError(`The ${plural} go round in a circle: ${[...files, file].join(` ${verb} `)}.`, position);
  }
  return file;
}
