import { existsSync, readdirSync, realpathSync, statSync } from 'node:fs';
import { basename, dirname, join } from 'node:path';
import { type Position, RowloomError } from '../../base/errors.js';
import { isInside } from '../../base/files.js';
import { didYouMean } from '../../base/suggest.js';
import { templateError } from '../compile/directives.js';

export type FileDirective = 'row-include' | 'row-layout';

/** Where names that start with a slash begin. */
export interface Root {
  folder: string;
  /** `confining` refuses every file outside the folder. `searching` also tries each folder above it. */
  kind: 'plain' | 'confining' | 'searching';
  /** What errors call it, such as "the site's folder". */
  words: string;
}

const WORDS = {
  'row-include': ['_header.html', 'includes', 'includes'],
  'row-layout': ['/_layout.html', 'layouts', 'is laid out by'],
};

const namesIn = (folder: string): string[] => (statSync(folder).isDirectory() ? readdirSync(folder) : []);

/**
 * Finds the file that a directive names. `files` is the chain of layouts and includes that leads from the first file to
 * the one that has the directive.
 */
export function locateFile(
  { directive, name, position }: { directive: FileDirective; name: string; position: Position },
  files: readonly string[],
  { folder, kind, words }: Root,
): string {
  const [example, plural, verb] = WORDS[directive];
  if (name === '') throw templateError(`${directive} needs the name of a file, such as ${example}.`, position);
  let start = name.startsWith('/') ? folder : dirname(files.at(-1) as string);
  const searches = name.startsWith('/') && kind === 'searching';
  while (searches && !existsSync(join(start, name)) && start !== dirname(start)) start = dirname(start);
  const file = join(start, name);
  if (!existsSync(file)) {
    const advice = `A name is relative to the file that has it, or to ${words} if it starts with a slash.`;
    const near = didYouMean(basename(file), existsSync(dirname(file)) ? namesIn(dirname(file)) : []);
    throw new RowloomError('FILE_NOT_FOUND', `${directive} finds no file ${file}. ${advice}${near}`, { position });
  }
  const realPath = realpathSync(file);
  if (kind === 'confining' && !isInside(realpathSync(folder), realPath)) {
    throw new RowloomError('FORBIDDEN', `${name} is outside ${words}. Move it into ${folder}.`, { position });
  }
  if (files.some((outer) => realpathSync(outer) === realPath)) {
    throw templateError(`The ${plural} go round in a circle: ${[...files, file].join(` ${verb} `)}.`, position);
  }
  return file;
}
