// A server must know whether its site has accounts before it answers anyone, and it compiles pages only later or
// elsewhere. So row-sign-in has to be in a page's own file, where this finds it.
import { readdirSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { RowloomError } from '../../base/errors.js';
import { readFileBytes } from '../../base/files.js';
import type { Limits } from '../../base/limits.js';
import { decode } from '../../dom/encoding/decode.js';
import { elementsBelow } from '../../dom/nodes.js';
import { HTML_EXTENSION, parsePage } from '../../template/files/parse-file.js';
import { type SiteFile, searchableText } from './folder.js';

function holdsSignIn(path: string, limits: Limits): boolean {
  let bytes: Buffer;
  try {
    bytes = Buffer.from(readFileBytes(path, limits));
  } catch {
    // Compiling the page reports this.
    return false;
  }
  if (!/row-sign-in/i.test(searchableText(bytes))) return false;
  try {
    const root = parsePage(decode(bytes, { kind: 'html' }).text, 'html', path, limits);
    return elementsBelow(root).some((element) => element.hasAttribute('row-sign-in'));
  } catch {
    // A broken sign-in page must not leave the site without one, and so open to every post.
    return true;
  }
}

/** The page that has row-sign-in. Any other that has it goes to `onProblem`. */
export function signInPageAmong(
  files: readonly SiteFile[],
  limits: Limits,
  onProblem: (error: RowloomError) => void,
): SiteFile | undefined {
  const [page, ...others] = files.filter((file) => HTML_EXTENSION.test(file.path) && holdsSignIn(file.path, limits));
  for (const { path } of others) {
    const message = `Only one page may have row-sign-in, and ${page?.path} has it too. Link to that page.`;
    onProblem(new RowloomError('SITE', message, { position: { file: path } }));
  }
  return page;
}

export const MISPLACED = 'belongs in the file of one page, and not in a layout or an include. Link to that page.';

function filesAt(path: string): string[] {
  try {
    if (!statSync(path).isDirectory()) return [path];
    return readdirSync(path, { withFileTypes: true }).flatMap((entry) =>
      entry.isSymbolicLink() ? [] : filesAt(join(path, entry.name)),
    );
  } catch {
    // What cannot be read is no page's layout or include.
    return [];
  }
}

/** For a site without a sign-in page, which would take anyone's posts: the error for one in a file that is not published. */
export function misplacedSignIn(hidden: readonly string[], limits: Limits): RowloomError | undefined {
  const file = hidden.flatMap(filesAt).find((path) => HTML_EXTENSION.test(path) && holdsSignIn(path, limits));
  return file ? new RowloomError('TEMPLATE', `row-sign-in ${MISPLACED}`, { position: { file } }) : undefined;
}
