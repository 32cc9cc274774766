import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { Writable } from 'node:stream';
import { setImmediate } from 'node:timers/promises';
import { expect, it } from 'vitest';
import { creator, readEach, writeXMLStream, type XMLStreamWriter } from '../../src/formats/exports.js';
import { tempFolder } from '../support/folders.js';

const DECLARATION = '<?xml version="1.0" encoding="UTF-8"?>\n';

async function written(work: (xml: XMLStreamWriter) => Promise<void>, options = {}) {
  let text = '';
  const stream = new Writable({
    write(chunk, _, done) {
      text += chunk;
      done();
    },
  });
  await writeXMLStream(stream, work, options);
  expect(stream.writableEnded).toBe(false);
  expect(text.startsWith(DECLARATION)).toBe(true);
  return text.slice(DECLARATION.length);
}

it('writes whole nodes, and declares each namespace once', async () => {
  const namespaces = { '': 'urn:map', film: 'urn:film' };
  const x = creator({ namespaces });
  const text = await written(
    async (xml) => {
      await xml.open('urlset');
      await xml.write(x('url', x('loc', '/tides?a&b'), x('film:clip', x('film:title', 'Low water'))));
      await xml.open('url', { id: 2 });
      await xml.element('loc', '/boats');
      await xml.close();
    },
    { namespaces, indent: 2 },
  );
  expect(text).toBe(`<urlset xmlns="urn:map" xmlns:film="urn:film">
  <url>
    <loc>/tides?a&amp;b</loc>
    <film:clip>
      <film:title>Low water</film:title>
    </film:clip>
  </url>
  <url id="2">
    <loc>/boats</loc>
  </url>
</urlset>
`);
});

it('merges streamed records into one namespace', async () => {
  const sources = [
    '<crew><member><name>A</name></member></crew>',
    '<crew xmlns="urn:old"><member><name>B</name></member></crew>',
  ];
  const text = await written(
    async (xml) => {
      await xml.open('c:crew');
      for (const source of sources) {
        for await (const member of readEach(Buffer.from(source), 'member')) {
          await xml.write(member.replaceNamespace('', 'urn:crew', 'c').replaceNamespace('urn:old', 'urn:crew', 'c'));
        }
      }
    },
    { namespaces: { c: 'urn:crew' } },
  );
  expect(text).toBe(
    '<c:crew xmlns:c="urn:crew"><c:member><c:name>A</c:name></c:member><c:member><c:name>B</c:name></c:member></c:crew>\n',
  );
});

it('takes a reader itself, keeps text as text, and does not indent after it', async () => {
  const x = creator();
  const text = await written(
    async (xml) => {
      await xml.write(x.instruction('xml-stylesheet', 'href="a.xsl"'));
      await xml.open('r');
      await xml.write(readEach(Buffer.from('<a><i/><i/></a>'), 'i'));
      await xml.open('empty');
      await xml.close();
      await xml.open('p');
      await xml.write('<b>\0', x('b', x('i')));
    },
    { indent: 1 },
  );
  expect(text).toBe(
    '<?xml-stylesheet href="a.xsl"?>\n<r>\n <i/>\n <i/>\n <empty/>\n <p>&lt;b&gt;\uFFFD<b><i/></b></p>\n</r>\n',
  );
});

it('waits for a slow stream, and stops when it is destroyed', async () => {
  let made = 0;
  function* endless() {
    for (; ; made++) yield 'x'.repeat(1000);
  }
  const stalled = new Writable({ write() {} });
  const done = writeXMLStream(stalled, async (xml) => {
    await xml.open('r');
    await xml.write(endless());
  });
  for (let turn = 0; turn < 20; turn++) await setImmediate();
  expect(made).toBeGreaterThan(0);
  expect(made).toBeLessThan(100);
  stalled.destroy();
  await expect(done).rejects.toMatchObject({ code: 'FILE' });
});

it("reports a stream's own error", async () => {
  const broken = new Writable({ write: (_chunk, _encoding, done) => done(new Error('no room')) });
  await expect(writeXMLStream(broken, (xml) => xml.element('r'))).rejects.toThrow(
    'Cannot write to the stream: no room.',
  );
});

it('replaces a file only when all has gone well', async () => {
  const folder = tempFolder({ 'a.xml': 'old' });
  const path = join(folder, 'a.xml');
  const failing = writeXMLStream(path, async (xml) => {
    await xml.element('r', 'x'.repeat(200_000));
    throw new Error('stop');
  });
  await expect(failing).rejects.toThrow('stop');
  expect([readdirSync(folder), readFileSync(path, 'utf8')]).toEqual([['a.xml'], 'old']);
  await writeXMLStream(path, (xml) => xml.element('r'));
  expect(readFileSync(path, 'utf8')).toBe(`${DECLARATION}<r/>\n`);
});

it.each<[string, (xml: XMLStreamWriter) => Promise<unknown>]>([
  ['no root element', async () => {}],
  ['second root element', (xml) => xml.element('a').then(() => xml.element('b'))],
  ['Text must be inside', (xml) => xml.write('a')],
  ['no element open', (xml) => xml.close()],
  ['An element name must be', (xml) => xml.open('a b')],
  ['write takes no attributes', (xml) => xml.open('a').then(() => xml.write({ id: 1 }))],
  ['Await each call', (xml) => xml.open('a').then(() => Promise.allSettled([xml.write(['b']), xml.write('c')]))],
])('refuses with "%s"', async (message, work) => {
  await expect(written(work as never)).rejects.toThrow(message);
});
