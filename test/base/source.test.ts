import { createReadStream } from 'node:fs';
import { join } from 'node:path';
import { Readable } from 'node:stream';
import { buffer } from 'node:stream/consumers';
import { pathToFileURL } from 'node:url';
import { describe, expect, it } from 'vitest';
import { openSource, readSource } from '../../src/base/source.js';
import { tempFolder } from '../support/folders.js';
import { redirect, startServer } from '../support/server.js';

async function openAndRead(source, options?) {
  const { body, ...origin } = await openSource(source, options);
  return { ...origin, bytes: await buffer(body) };
}

describe.each([
  ['readSource', readSource],
  ['openSource', openAndRead],
])('%s', (_, read) => {
  const bytes = Buffer.from('é😀');

  it('reads a path, a file URL and a file stream, by name', async () => {
    const name = join(tempFolder({ 'a #1.xml': bytes }), 'a #1.xml');
    for (const source of [name, pathToFileURL(name), createReadStream(name)]) {
      expect(await read(source)).toEqual({ name, bytes });
    }
  });

  it('reads a view of bytes, and streams of bytes or text', async () => {
    const view = new Uint8Array([0, ...bytes, 0]).subarray(1, -1);
    for (const source of [view, new Blob([bytes]).stream(), Readable.from(['é\uD83D', '\uDE00'])]) {
      expect(await read(source)).toEqual({ name: 'the input', bytes });
    }
  });

  it('fetches an address, and names it without its credentials', async () => {
    const server = await startServer({
      '/old': redirect('/new'),
      '/new': { headers: { 'content-type': 'text/xml' }, body: bytes },
    });
    expect(await read(server.url('/old').replace('http://', 'HTTP://ann:pw@'))).toEqual({
      name: server.url('/old'),
      url: server.url('/new'),
      contentType: 'text/xml',
      isPublic: false,
      bytes,
    });
    await expect(read(server.url('/none'))).rejects.toThrow('404 Not Found');
  });

  it('names a missing file, a folder and a broken stream', async () => {
    const folder = tempFolder();
    await expect(read(join(folder, 'none'))).rejects.toMatchObject({ code: 'FILE_NOT_FOUND' });
    await expect(read(folder)).rejects.toThrow(`Cannot read ${folder}: it is a folder`);
    const broken = new Readable({ read: () => broken.destroy(new Error('it broke')) });
    await expect(read(broken)).rejects.toThrow('Cannot read the input: it broke.');
  });

  it.each([[''], [null], [7], [{}], ['ftp://localhost/a'], [new URL('data:,a')], ['<rss/>'], ['{"version":1}']])(
    'refuses %j',
    (source) => expect(read(source)).rejects.toMatchObject({ code: 'ARGUMENT' }),
  );

  it('refuses a stream of objects', async () => {
    await expect(read(Readable.from([{}]))).rejects.toThrow('must be bytes or a string');
  });

  it('refuses files under publicOnly', async () => {
    const path = join(tempFolder({ a: 'private' }), 'a');
    for (const source of [path, pathToFileURL(path)]) {
      await expect(read(source, { publicOnly: true })).rejects.toMatchObject({ code: 'FORBIDDEN' });
    }
  });

  it("stops with a signal's reason", async () => {
    const stop = new AbortController();
    async function* chunks() {
      yield 'a';
      stop.abort('enough');
      yield 'b';
    }
    await expect(read(chunks(), { signal: stop.signal })).rejects.toBe('enough');
  });
});

it('limits the size of what is read whole, and not of what is streamed', async () => {
  const bytes = Buffer.alloc(200_000, 'abc');
  const path = join(tempFolder({ a: bytes }), 'a');
  const options = { limits: { maxBytes: 199_999 } };
  for (const source of [() => bytes, () => path, () => Readable.from([bytes])]) {
    await expect(readSource(source(), options)).rejects.toMatchObject({ code: 'LIMIT' });
    expect((await openAndRead(source(), options)).bytes.equals(bytes)).toBe(true);
  }
});
