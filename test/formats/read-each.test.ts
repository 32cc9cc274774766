import { join } from 'node:path';
import { Readable } from 'node:stream';
import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { readEach } from '../../src/formats/exports.js';
import { qp } from '../../src/query/qp.js';
import { runNode } from '../support/command.js';
import { tempFolder } from '../support/folders.js';
import { startServer } from '../support/server.js';

async function all(source, name: string, options = {}, read = (record) => record.xml()) {
  const results = [];
  for await (const record of readEach(typeof source === 'string' ? Buffer.from(source) : source, name, options)) {
    results.push(read(record));
  }
  return results;
}

const MAP = `<?xml version="1.0"?>
<urlset xmlns="urn:map" xmlns:film="urn:film">
  <url><loc>/tides</loc><film:clip><film:title>Low water</film:title></film:clip></url>
  <url xmlns="urn:other"><loc>/elsewhere</loc></url>
  <m:url xmlns:m="urn:map"><loc>/boats</loc></m:url>
</urlset>`;

describe('records', () => {
  it("finds them by namespace, and gives each the caller's prefixes", async () => {
    const read = (url) => [url.evaluate('string(s:loc)'), url.find('v|title').text()];
    expect(await all(MAP, 's:url', { namespaces: { s: 'urn:map', v: 'urn:film' } }, read)).toEqual([
      ['/tides', 'Low water'],
      ['/boats', ''],
    ]);
  });

  it.each([
    ['url', ['/tides', '/elsewhere']],
    ['*|url', ['/tides', '/elsewhere', '/boats']],
    ['m\\:url', ['/boats']],
    ['film:title, m|url', ['Low water', '/boats']],
    ['|url', []],
  ])('reads the name %s', async (name, expected) => {
    expect(
      await all(MAP, name, {}, (record) => (record.find('loc').length ? record.find('loc') : record).text()),
    ).toEqual(expected);
  });

  it('keeps the declarations around a record, and its line', async () => {
    expect(await all(MAP, 'film:clip', {}, (clip) => [clip.xml(), clip.get(0).lineNumber])).toEqual([
      ['<film:clip xmlns="urn:map" xmlns:film="urn:film"><film:title>Low water</film:title></film:clip>', 3],
    ]);
  });

  it('keeps a nested match inside its record, and expands DTD entities', async () => {
    const markup = '\n<?xml version="1.0"?><!DOCTYPE r [<!ENTITY e "é">]><r><i>&e;<i/><![CDATA[<]]><!--c--></i></r>';
    expect(await all(markup, 'i')).toEqual(['<i>é<i/><![CDATA[<]]><!--c--></i>']);
  });

  it('gives what loading the whole document gives, however the bytes are cut', async () => {
    const text = '<?xml version="1.0"?>\r\n<r>x<i a="1\r\n2">é😀&amp;\r\n</i><!--c--><g><i><![CDATA[]]]]></i></g></r>';
    const expected = [...qp(text, 'i')].map((item) => item.xml());
    const encodings = fc.constantFrom(Buffer.from(text), Buffer.from(`\uFEFF${text}`, 'utf16le'));
    await fc.assert(
      fc.asyncProperty(encodings, fc.integer({ min: 1, max: 40 }), async (bytes, size) => {
        const chunks = Array.from({ length: Math.ceil(bytes.length / size) }, (_, n) =>
          bytes.subarray(n * size, (n + 1) * size),
        );
        expect(await all(Readable.from(chunks), 'i')).toEqual(expected);
      }),
    );
  });

  it('reads a file in the encoding that it declares', async () => {
    const bytes = Buffer.from('<?xml version="1.0" encoding="ISO-8859-1"?><r><i>é</i></r>', 'latin1');
    const path = join(tempFolder({ 'a.xml': bytes }), 'a.xml');
    for await (const record of readEach(path, 'i')) expect(record.text()).toBe('é');
    expect.assertions(1);
  });
});

describe('the source', () => {
  it('is read no further than needed, and closed when the loop is left', async () => {
    let chunks = 0;
    const endless = new Readable({
      read() {
        this.push(chunks++ === 0 ? '<r>' : '<i/>'.repeat(5000));
      },
    });
    for await (const _ of readEach(endless, 'i')) break;
    expect(endless.destroyed).toBe(true);
    expect(chunks).toBeLessThan(10);
  });

  it('can be a response that never ends', async () => {
    let closed: Promise<unknown> | undefined;
    const server = await startServer((_, response) => {
      closed = new Promise((resolve) => response.on('close', resolve));
      response.write('<r><i>first</i>');
    });
    const records = readEach(server.url(), 'i')[Symbol.asyncIterator]();
    expect((await records.next()).value.text()).toBe('first');
    await records.return?.();
    await closed;
  });

  it('is not held in memory by the strings that a caller keeps', async () => {
    const script = `
      import { readEach } from 'rowloom/formats';
      async function* source() {
        yield '<r>';
        for (let n = 0; n < 2000; n++) yield '<i k="a key of some length">a title of some length</i><x>' + '.'.repeat(30000) + '</x>';
        yield '</r>';
      }
      const kept = [];
      for await (const record of readEach(source(), 'i')) kept.push(record.get(0).firstChild.data, record.attr('k'));
      console.log(kept.length);`;
    const { stdout } = await runNode(['--max-old-space-size=40', '--input-type=module', '-e', script]);
    expect(stdout).toBe('4000\n');
  });
});

describe('faults', () => {
  it.each([
    ['<r>\n<i>1</i>\n<i>2</x></r>', 'the input:3:8: This is not well-formed XML: <i> is not closed'],
    ['<r>\n<i>1</i>\n<i>2', 'the input:3:4: This is not well-formed XML: unclosed tag: i'],
    ['<r>\n<i>1</i>\n<p:i/></r>', 'the input:3:1: This is not well-formed XML: the prefix of p:i'],
  ])('yields the whole records of %j, then says where it breaks', async (markup, message) => {
    const seen = [];
    await expect(all(markup, 'i', {}, (record) => seen.push(record.text()))).rejects.toThrow(message);
    expect(seen).toEqual(['1']);
  });

  it('limits one record, not the document', async () => {
    const limits = { maxRecordBytes: 1000, maxBytes: 10 };
    const record = (bytes: number) => `<i>${'x'.repeat(bytes - 7)}</i>`;
    expect(await all(`<r>${record(1000).repeat(20)}${'<x/>'.repeat(999)}</r>`, 'i', { limits })).toHaveLength(20);
    await expect(all(`<r>\n${record(1050)}</r>`, 'i', { limits })).rejects.toThrow(
      'the input:2:1: This <i> record is too large: the limit maxRecordBytes is 1000',
    );
    await expect(all(`<r><i>${'<b/>'.repeat(300)}</i></r>`, 'i', { limits })).rejects.toThrow('maxRecordBytes');
  });

  it('limits what it has to hold outside records too', async () => {
    await expect(
      all(`<r>\n<x a="${'.'.repeat(2000)}"/></r>`, 'i', { limits: { maxRecordBytes: 1000 } }),
    ).rejects.toThrow('the input:1:1: One text or tag after this place is too large');
  });

  it('limits depth', async () => {
    await expect(all('<a>'.repeat(600), 'i')).rejects.toMatchObject({ code: 'LIMIT' });
  });

  it('refuses a selector at once, and names a missing file', async () => {
    expect(() => readEach('a.xml', 'channel > item')).toThrow('The record name must be an element name');
    await expect(readEach('no-such.xml', 'i')[Symbol.asyncIterator]().next()).rejects.toMatchObject({
      code: 'FILE_NOT_FOUND',
    });
  });
});
