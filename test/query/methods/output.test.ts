import { spawnSync } from 'node:child_process';
import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { PassThrough } from 'node:stream';
import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { HTML_STUB, HTML5_STUB, qp } from '../../../src/rowloom.js';
import { runNode } from '../../support/command.js';
import { tempFolder } from '../../support/folders.js';
import { expectError } from '../errors.js';

function written(selection, method: string, options?) {
  const stream = new PassThrough();
  expect(selection[method](stream, options)).toBe(selection);
  expect(stream.writableEnded).toBe(false);
  return stream.read().toString('latin1');
}

describe('writing', () => {
  it('writes the whole document in each syntax', () => {
    const p = qp('<!DOCTYPE html PUBLIC "old"><p><br>', 'p');
    const html = '<html><head></head><body><p><br></p></body></html>';
    expect(written(p, 'writeHTML5')).toBe(`<!DOCTYPE html>${html}`);
    expect(written(p, 'writeHTML')).toBe(`<!DOCTYPE html PUBLIC "old">${html}`);
    expect(written(p, 'writeXHTML')).toMatch(/^<\?xml .*<head><\/head><body><p><br \/>/s);
    expect(written(p, 'writeXML', { xmlDeclaration: false })).toMatch(/^<!DOCTYPE .*<head\/><body><p><br\/>/s);
  });

  it('protects scripts in XHTML in four ways', () => {
    const script = (scriptEscape) => qp('<script>a<b</script>', 'script', { scriptEscape }).innerXHTML();
    expect([undefined, 'line-comment', 'cdata', 'none'].map(script)).toEqual([
      '/* <![CDATA[ */a<b/* ]]> */',
      '// <![CDATA[\na<b\n// ]]>\n',
      '<![CDATA[a<b]]>',
      'a&lt;b',
    ]);
  });

  it('replaces a file wholly or not at all', () => {
    const folder = tempFolder({ 'a.html': 'old' });
    const path = join(folder, 'a.html');
    expectError(() => qp('<!--€-->').writeHTML(path, { encoding: 'latin1' }), 'ENCODING', 'a comment');
    expect(readFileSync(path, 'utf8')).toBe('old');
    qp(HTML5_STUB).writeHTML(path);
    expect([readFileSync(path, 'utf8'), readdirSync(folder)]).toEqual([HTML5_STUB, ['a.html']]);
    expectError(() => qp('').writeHTML(join(folder, 'no/a.html')), 'FILE_NOT_FOUND', 'Cannot write');
    expectError(() => qp('').writeHTML({ encoding: 'latin1' } as never), 'ARGUMENT', 'a path');
  });
});

describe('encodings', () => {
  it('relabels a page that was loaded in another encoding, in the output only', () => {
    const page = qp(Buffer.from('<meta charset="iso-8859-1"><p>\xe9', 'latin1'));
    expect(page.toBuffer().toString()).toContain('<meta charset="utf-8"></head><body><p>é');
    expect(page.find('meta').attr('charset')).toBe('iso-8859-1');
    expect(written(qp(HTML_STUB), 'writeHTML', { encoding: 'sjis' })).toContain(
      'content="text/html; charset=shift_jis"',
    );
  });

  it('labels a page that has no label, and uses references', () => {
    const page = qp('<p title="€">é😀', { outputEncoding: 'latin1' });
    expect(written(page, 'writeHTML')).toBe(
      '<html><head><meta charset="iso-8859-1"></head><body><p title="&#8364;">\xe9&#128512;</p></body></html>',
    );
    expect(page.count('meta')).toBe(0);
  });

  it('turns CDATA into text only where it must', () => {
    const tree = qp('<a><![CDATA[<€]]><![CDATA[<]]></a>', { type: 'xml' });
    expect(written(tree, 'writeXML', { encoding: 'latin1', xmlDeclaration: false })).toBe(
      '<?xml version="1.0" encoding="ISO-8859-1"?>\n<a>&lt;&#8364;<![CDATA[<]]></a>\n',
    );
    expect(tree.contents().isCDATA()).toBe(true);
  });

  it('fails where a reference would not be read as one', () => {
    const places = { '<script>"€"</script>': '<script>', '<p é€="">': 'a name', '<p>\u0085': 'HTML' };
    for (const [markup, place] of Object.entries(places)) {
      expectError(() => qp(markup).toBuffer({ encoding: 'us-ascii' }), 'ENCODING', `would not work in ${place}`);
    }
  });

  it('writes bytes that read back the same in any encoding', () => {
    const encodings = [
      'utf-8',
      'utf-16le',
      'utf-16be',
      'ascii',
      'latin1',
      'windows-1251',
      'shift_jis',
      'iso-2022-jp',
      'gb18030',
      'euc-kr',
      'big5',
    ];
    const text = fc.string({ unit: fc.constantFrom(...'a<&"é€Яあ漢한😀¥\\~') });
    fc.assert(
      fc.property(
        fc.constantFrom(...encodings),
        text,
        fc.constantFrom(HTML5_STUB, '<body>', '<rss><body/></rss>'),
        (encoding, value, source) => {
          const again = qp(qp(source, 'body').text(value).attr('title', value).toBuffer({ encoding }), 'body');
          expect([again.text(), again.attr('title')]).toEqual([value, value]);
        },
      ),
      { numRuns: 300 },
    );
  });
});

describe('standard output', () => {
  const library = new URL('../../../dist/rowloom.js', import.meta.url).href;
  const script = (then: string) =>
    `const { qp } = await import(${JSON.stringify(library)}); console.log('first');
     qp.fragment('x'.repeat(3e6)).writeHTML().writeHTML(); ${then}`;

  it('loses nothing on a pipe, even if the program exits at once', async () => {
    const { stdout, status } = await runNode(['--input-type=module', '-e', script('process.exit(0)')]);
    expect([status, stdout.length, stdout.slice(0, 7)]).toEqual([0, 6e6 + 6, 'first\nx']);
  });

  it.skipIf(process.platform === 'win32')('ends quietly when the reader leaves', () => {
    const line = '{ "$0" --input-type=module -e "$1"; echo "status $?" >&2; } | head -c 8';
    const { stdout, stderr } = spawnSync('sh', ['-c', line, process.execPath, script('')], { encoding: 'utf8' });
    expect([stdout, stderr]).toEqual(['first\nxx', 'status 0\n']);
  });
});
