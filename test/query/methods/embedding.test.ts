import { symlinkSync } from 'node:fs';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { describe, expect, it } from 'vitest';
import { qp } from '../../../src/rowloom.js';
import { tempFolder } from '../../support/folders.js';
import { expectError } from '../errors.js';

const XI = 'xmlns:xi="http://www.w3.org/2001/XInclude"';
const book = (content: string, options = {}) => qp(`<book ${XI}>${content}</book>`, { type: 'xml', ...options });

describe('xinclude', () => {
  it('includes XML and text, each relative to the file that names it', () => {
    const folder = tempFolder({
      'book.xml': `<book ${XI}><xi:include href="part%201/one.xml"/></book>`,
      'part 1/one.xml': `<one ${XI}>\n<xi:include href="note.txt" parse="text" encoding="latin1"/></one>`,
      'part 1/note.txt': Buffer.from('<é>', 'latin1'),
    });
    const one = qp.file(join(folder, 'book.xml')).xinclude({ folder }).children();
    expect([one.tag(), one.text(), one.attr('xml:base')]).toEqual(['one', '\n<é>', 'part%201/']);
    expect(one.sourcePosition().file).toBe(join(folder, 'part 1/one.xml'));
  });

  it('follows pointers and fallbacks', () => {
    const folder = tempFolder({ 'a.xml': '<a><b xml:id="x">1</b><b>2<c>3</c></b><n:d xmlns:n="u">4</n:d></a>' });
    const text = (content: string) => book(content).xinclude({ folder }).text();
    const pointers = ['x', 'element(/1/2/1)', 'element(/9) xpointer(//b[position() > 1])', 'xmlns(p=u)xpointer(//p:d)'];
    expect(pointers.map((pointer) => text(`<xi:include href="a.xml" xpointer="${pointer}"/>`))).toEqual([
      '1',
      '3',
      '23',
      '4',
    ]);
    expect(text('<p id="p">5</p><xi:include xpointer="p"/>')).toBe('55');
    expect(
      text(
        '<xi:include href="no.xml"><xi:fallback>6<xi:include href="a.xml" xpointer="x"/></xi:fallback></xi:include>',
      ),
    ).toBe('61');
    expect(qp(`<xi:include ${XI} href="a.xml"/>`, { type: 'xml' }).xinclude({ folder }).tag()).toBe('a');
  });

  it('reads nothing outside the folder, and then changes nothing', () => {
    const outer = tempFolder({ 'private.txt': 'private', 'site/a.xml': '<a/>', 'site-2/b.xml': '<b/>' });
    const folder = join(outer, 'site');
    symlinkSync(join(outer, 'private.txt'), join(folder, 'link.txt'));
    symlinkSync(outer, join(folder, 'up'));
    const absolute = pathToFileURL(join(outer, 'private.txt')).href;
    for (const href of [
      '../private.txt',
      '%2e%2e/private.txt',
      '../site-2/b.xml',
      '../none',
      'link.txt',
      'up/private.txt',
      absolute,
      'urn:a',
      '.',
    ]) {
      const tree = book(
        `<xi:include href="a.xml"/><xi:include href="${href}" parse="text"><xi:fallback/></xi:include>`,
      );
      expectError(() => tree.xinclude({ folder }), 'FORBIDDEN', 'Refused to read');
      expect(tree.count('a')).toBe(0);
    }
    expectError(
      () => book('<p xml:base="../"><xi:include href="private.txt"/></p>').xinclude({ folder }),
      'FORBIDDEN',
      'Refused',
    );
  });

  it('stops at loops, depth and runaway growth', () => {
    const files = { 'loop.xml': `<a ${XI}><xi:include href="loop.xml"/></a>`, '30.xml': '<end/>' };
    for (let n = 0; n < 30; n++) files[`${n}.xml`] = `<a ${XI}>${`<xi:include href="${n + 1}.xml"/>`.repeat(2)}</a>`;
    const folder = tempFolder(files);
    const include = (href: string, limits = {}) =>
      book(`<xi:include href="${href}"/>`, { limits }).xinclude({ folder });
    expectError(() => include('loop.xml'), 'PARSE', 'form a loop');
    expectError(() => book('<p id="p"><xi:include xpointer="p"/></p>').xinclude({ folder }), 'PARSE', 'form a loop');
    expectError(() => include('0.xml', { maxDepth: 10 }), 'LIMIT', 'includes are nested too deeply');
    expectError(() => include('0.xml', { maxBytes: 1e6 }), 'LIMIT', 'too many or too large');
    expect(include('27.xml').count('end')).toBe(8);
  });

  it('reaches the default depth limit without overflowing the stack', () => {
    const files = Array.from({ length: 520 }, (_, n) => [`${n}.xml`, `<a ${XI}><xi:include href="${n + 1}.xml"/></a>`]);
    const folder = tempFolder(Object.fromEntries(files));
    expectError(() => book('<xi:include href="0.xml"/>').xinclude({ folder }), 'LIMIT', 'maxDepth');
  });

  it('counts fallbacks as nesting', () => {
    const nest = (inner: string) =>
      '<xi:include href="no"><xi:fallback>'.repeat(200) + inner + '</xi:fallback></xi:include>'.repeat(200);
    const files = Array.from({ length: 30 }, (_, n) => [
      `${n}.xml`,
      `<a ${XI}>${nest(`<xi:include href="${n + 1}.xml"/>`)}</a>`,
    ]);
    const folder = tempFolder(Object.fromEntries(files));
    expectError(
      () => book('<xi:include href="0.xml"/>').xinclude({ folder }),
      'LIMIT',
      'includes are nested too deeply',
    );
  });

  it('says what is missing', () => {
    const folder = tempFolder();
    expectError(() => book('\n<xi:include href="no.xml"/>').xinclude({ folder }), 'FILE_NOT_FOUND', /line 2.*no\.xml/);
    expectError(() => book('').xinclude(undefined), 'ARGUMENT', 'folder');
    expectError(() => qp('<p>').xinclude({ folder }), 'STATE', "type: 'xml'");
  });
});

describe('dataURL', () => {
  it('writes and reads back any bytes', () => {
    const image = qp('<img>', 'img').dataURL('src', new Uint8Array([0, 255]), 'image/png');
    expect(image.attr('src')).toBe('data:image/png;base64,AP8=');
    expect(image.dataURL('src')).toEqual({ mime: 'image/png', data: Buffer.from([0, 255]) });
    expect(image.dataURL('src', './a.png').dataURL('src').data.toString()).toBe('./a.png');
    expect(image.attr('src', 'data:,%FFa%20').dataURL('src')).toEqual({
      mime: 'text/plain',
      data: Buffer.from([255, 97, 32]),
    });
    expect(image.attr('src', 'a.png').dataURL('src')).toBeNull();
    expectError(() => image.dataURL('src', 'x', 'text/html,<b>'), 'ARGUMENT', 'MIME type');
  });

  it('embeds files from the folder only', () => {
    const outer = tempFolder({ 'site/a b.png': 'A', 'private.txt': 'private' });
    const folder = join(outer, 'site');
    symlinkSync(join(outer, 'private.txt'), join(folder, 'link.png'));
    const images = qp('<img src="a%20b.png?v=1"><img src="/a b.png"><img src="https://example.org/c.png">', 'img');
    expect(images.dataURL('src', { folder }).values('::attr(src)')).toEqual([
      'data:image/png;base64,QQ==',
      'data:image/png;base64,QQ==',
      'https://example.org/c.png',
    ]);
    expect(images.dataURL('alt', { folder, file: 'a b.png' }, 'text/plain').attr('alt')).toBe(
      'data:text/plain;base64,QQ==',
    );
    for (const file of ['../private.txt', 'link.png']) {
      expectError(() => images.dataURL('src', { folder, file }), 'FORBIDDEN', 'Refused');
      expectError(() => images.attr('src', file).dataURL('src', { folder }), 'FORBIDDEN', 'Refused');
    }
  });
});
