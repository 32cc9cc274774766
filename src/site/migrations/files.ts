// Reads the folder _migrations: which files it holds, their order and their text.

import { readdirSync } from 'node:fs';
import { join } from 'node:path';
import { sha256 } from '#runtime';
import { codeOf, type Position, RowloomError } from '../../base/errors.js';
import { fileError, readFileBytes } from '../../base/files.js';
import type { Limits } from '../../base/limits.js';
import { decode } from '../../dom/encoding/decode.js';
import { lineCounter } from '../../dom/positions.js';
import { siteRoot } from '../files/folder.js';

export const MIGRATIONS_FOLDER = '_migrations';

export interface MigrationFile {
  /** The number at the start of its name, which identifies it. The rest of the name may change. */
  number: bigint;
  name: string;
  /** As the user would type it. */
  path: string;
  /** With line ends changed to LF, so that multi-line strings are the same however the file was checked out. */
  text: string;
  checksum: string;
}

export interface MigrationFolder {
  path: string;
  /** In the order of their numbers. */
  files: MigrationFile[];
  /** With any of these, `files` may be incomplete. */
  errors: RowloomError[];
}

/** A BIGINT holds any number of this many digits. */
const MOST_DIGITS = 18;

export function positionIn({ path, text }: Pick<MigrationFile, 'path' | 'text'>, offset: number): Position {
  const [line, column] = lineCounter(text)(offset);
  return { file: path, line, column };
}

const fault = (file: string, message: string): RowloomError =>
  new RowloomError('SITE', message, { position: { file } });

function numberOf(name: string): bigint | undefined {
  const digits = /^\d+/.exec(name)?.[0];
  return digits === undefined ? undefined : BigInt(digits);
}

function readText(path: string, limits: Limits | undefined): string {
  const notText = (position: Position | undefined): RowloomError =>
    new RowloomError('ENCODING', 'This is not UTF-8 text. Save the file as UTF-8.', { position });
  let text: string;
  try {
    // Without a byte order mark only UTF-8 is accepted, since a wrong guess at the encoding would store wrong characters
    // permanently.
    text = decode(readFileBytes(path, limits), { kind: 'text', encoding: 'utf-8', file: path }).text;
  } catch (error) {
    throw error instanceof RowloomError && error.code === 'ENCODING' ? notText(error.position) : error;
  }
  if (text.includes('\0')) throw notText(positionIn({ path, text }, text.indexOf('\0')));
  return text.replace(text.includes('\n') ? /\r+\n/g : /\r/g, '\n');
}

function readFile(folder: string, name: string, limits: Limits | undefined): MigrationFile {
  const path = join(folder, name);
  const number = numberOf(name);
  if (number === undefined) {
    throw fault(
      path,
      'The name does not start with a number, so its place in the order is unknown. Name it like 001_add_notes.sql.',
    );
  }
  if (String(number).length > MOST_DIGITS)
    throw fault(path, `The number has more than ${MOST_DIGITS} digits. Shorten it.`);
  const text = readText(path, limits);
  // This is a stored format. Editors add and remove blank lines at the ends, so those do not count.
  return { number, name, path, text, checksum: sha256(text.trim()) };
}

const isSQL = (name: string): boolean => /\.sql$/i.test(name);

/**
 * Whether a file that is not .sql looks like a migration, and would be skipped silently. A backup such as 1.sql~ does
 * not.
 */
function isMisnamed(name: string, numbers: ReadonlySet<bigint | undefined>): boolean {
  const number = numberOf(name);
  return number !== undefined && !numbers.has(number) && !/\.sql(?!\.txt$)\W*[.~]/i.test(name);
}

function namesIn(path: string): string[] | undefined {
  try {
    return readdirSync(path).sort();
  } catch (error) {
    if (codeOf(error) === 'ENOENT') return undefined;
    if (codeOf(error) === 'ENOTDIR') throw fault(path, 'This is a file. Make it a folder of numbered .sql files.');
    throw fileError('read', path, error);
  }
}

/** Whether the site has a migrations folder. No file in it is read. */
export function hasMigrationFolder(site: string): boolean {
  siteRoot(site);
  return namesIn(join(site, MIGRATIONS_FOLDER)) !== undefined;
}

/** Undefined if the site has no such folder. */
export function readMigrationFolder(site: string, limits?: Limits): MigrationFolder | undefined {
  siteRoot(site);
  const path = join(site, MIGRATIONS_FOLDER);
  const names = namesIn(path)?.filter((name) => !name.startsWith('.'));
  if (!names) return undefined;
  const numbers = new Set(names.filter(isSQL).map(numberOf));
  const byNumber = new Map<bigint, MigrationFile>();
  const errors = names
    .filter((name) => isMisnamed(name, numbers))
    .map((name) =>
      fault(
        join(path, name),
        'This has a number but is no .sql file, so it would never run. Rename it, or move it away.',
      ),
    );
  for (const name of names.filter(isSQL)) {
    try {
      const file = readFile(path, name, limits);
      const twin = byNumber.get(file.number);
      if (twin) {
        const advice = 'Only the first digits of a name count. Give a new number to the one that has not run.';
        throw fault(file.path, `${twin.name} has the number ${file.number} too. ${advice}`);
      }
      byNumber.set(file.number, file);
    } catch (error) {
      if (!(error instanceof RowloomError)) throw error;
      errors.push(error);
    }
  }
  return { path, files: [...byNumber.values()].sort((one, other) => Number(one.number - other.number)), errors };
}
