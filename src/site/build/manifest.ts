// The list of the files that a build wrote, which are the only ones that the next build may replace or remove.
import { existsSync, readFileSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { RowloomError } from '../../base/errors.js';
import { AtomicFile, fileError } from '../../base/files.js';
import { MANIFEST } from '../files/folder.js';
import { isHiddenPath } from '../files/path-names.js';

function entryOf(line: string): [path: string, checksum: string] | undefined {
  try {
    const [path, checksum] = JSON.parse(line);
    const separators = process.platform === 'win32' ? /[/\\]/ : '/';
    const names: string[] = path.split(separators);
    const staysInside = !names.includes('') && !isHiddenPath(names);
    return staysInside && typeof checksum === 'string' ? [path, checksum] : undefined;
  } catch {
    return undefined;
  }
}

/** Each file's checksum, by its path. */
export function readManifest(folder: string): Map<string, string> {
  const file = join(folder, MANIFEST);
  const entries = new Map<string, string>();
  try {
    const lines = existsSync(file) ? readFileSync(file, 'utf8').split('\n') : [];
    for (const [index, line] of lines.entries()) {
      const entry = entryOf(line);
      if (entry) entries.set(...entry);
      else if (line.trim() !== '') {
        const message = "This list of the last build's files is damaged. Build into a new folder.";
        throw new RowloomError('SITE', message, { position: { file, line: index + 1 } });
      }
    }
  } catch (error) {
    throw fileError('read', file, error);
  }
  return entries;
}

export function writeManifest(folder: string, ...lists: Iterable<[string, string]>[]): void {
  const path = join(folder, MANIFEST);
  const file = new AtomicFile(path);
  let text = '';
  let count = 0;
  for (const list of lists) {
    for (const entry of list) {
      text += `${JSON.stringify(entry)}\n`;
      if (++count % 1000 > 0) continue;
      file.write(text);
      text = '';
    }
  }
  file.write(text);
  file.commit();
  if (count === 0) rmSync(path);
}
