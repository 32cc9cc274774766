import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { type BadPost, isFormType, readBody } from '../../../../src/site/forms/controls/body.js';
import { Excerpt } from '../../../../src/site/forms/controls/excerpt.js';

const TYPE = 'multipart/form-data; boundary=b';
const URLENCODED = 'application/x-www-form-urlencoded';

const part = (parameters: string, content: string) =>
  `--b\r\nContent-Disposition: form-data; ${parameters}\r\n\r\n${content}\r\n`;
const one = (parameters: string, content = 'x') => `${part(parameters, content)}--b--\r\n`;

/** Each character of `body` is one byte. Gives the fields, or the status of the refusal. */
function read(body: string | Buffer, type = TYPE) {
  try {
    return [...readBody(Buffer.from(body as string, 'latin1'), type)].flatMap(([name, values]) =>
      values.map((value) => (typeof value === 'string' ? `${name}=${value}` : `${name}:${value.name}=${value.bytes}`)),
    );
  } catch (error) {
    return (error as BadPost).status;
  }
}

async function encoded(data: FormData | URLSearchParams) {
  const request = new Request('http://localhost/', { method: 'POST', body: data });
  return { type: request.headers.get('content-type') as string, body: Buffer.from(await request.arrayBuffer()) };
}

describe('a multipart body', () => {
  it.each([
    [
      'a real U+FFFD and a byte order mark',
      one('name="\xef\xbf\xbd"', '\xef\xbb\xbf\xef\xbf\xbd'),
      ['\uFFFD=\uFEFF\uFFFD'],
    ],
    ['bare values, in any order and case', one('FileName=a.txt;NAME = f;'), ['f:a.txt=x']],
    ["a browser's escapes", one('name="a%22b%0D%0A"; filename="50%25 %22c%22\\"'), ['a"b\r\n:50%25 "c"\\=x']],
    ['a quote after a backslash', one('name="f"; filename="a \\"b\\"; c"'), ['f:a "b"; c=x']],
    ['an extended file name', one(`name=f; filename="?"; filename*=UTF-8''%E2%82%AC.txt`), ['f:€.txt=x']],
    ['an empty file field', one('name="f"; filename=""\r\nContent-Type: application/octet-stream', ''), ['f=']],
    ['an empty file', one('name="f"; filename="a"', ''), ['f:a=']],
    ['the boundary within a line', one('name=v', 'b --b\n--b\r\n-b'), ['v=b --b\n--b\r\n-b']],
    ['a preamble, padding and an epilogue', `Hi\r\n${one('name=v').replace('--b', '--b \t')}Bye\r\n--b`, ['v=x']],
    ['no line end after the last delimiter', one('name=v').trim(), ['v=x']],
    ['a folded header', one('name=f;\r\n\tfilename=a', '\r\n x'), ['f:a=\r\n x']],
    ['no parts', '--b--\r\n', []],
    ['empty parts with no blank line', `${part('name=u', '').slice(0, -2).repeat(2)}--b--`, ['u=', 'u=']],
    ['ASCII that is labelled Latin-1', one('name=v\r\nContent-Type: text/plain; charset=ISO-8859-1'), ['v=x']],
    ['a file in another charset', one('name=f; filename=a\r\nContent-Type: text/plain; charset=utf-16'), ['f:a=x']],
    ['Base64', one('name=v\r\nContent-Transfer-Encoding: BASE64', 'w6\r\nk='), ['v=é']],
  ])('is read with %s', (_, body, fields) => expect(read(body)).toEqual(fields));

  it.each([
    ['Latin-1 text', one('name=v', 'caf\xe9'), 400],
    ['a Latin-1 field name', one('name="caf\xe9"'), 400],
    ['a Latin-1 file name', one('name=f; filename="caf\xe9"'), 400],
    ['a Latin-1 extended file name', one("name=f; filename*=iso-8859-1''%C3%A9"), 400],
    [
      'Latin-1 text that is also valid UTF-8',
      one('name=v\r\nContent-Type: text/plain; charset="latin1"', '\xc3\xa9'),
      415,
    ],
    ['UTF-16 text', one('name=v\r\nContent-Type: text/plain; charset=utf-16le', 'a\0'), 415],
    ['quoted-printable text', one('name=v\r\nContent-Transfer-Encoding: quoted-printable', '=C3=A9'), 415],
    ['broken Base64', one('name=v\r\nContent-Transfer-Encoding: base64', 'w6*k'), 400],
    ['a part with no name', one('filename=a'), 400],
    ['two names', one('name=a; name=b'), 400],
    ['an endless header', one(`name=v\r\nX: ${'x'.repeat(70_000)}`), 400],
    ['1,001 parts', `${part('name=v', '').repeat(1001)}--b--`, 413],
  ])('is refused with %s', (_, body, status) => expect(read(body)).toBe(status));

  it('is refused wherever it is cut off', () => {
    const body = `${part('name=v', 'text')}${one('name=f; filename=a', 'file')}`.trim();
    expect(new Set(Array.from(body, (_, length) => read(body.slice(0, length))))).toEqual(new Set([400]));
  });

  it('keeps long names and texts whole', () => {
    const [name, text] = ['n'.repeat(20_000), 't'.repeat(3_000_000)];
    expect(String(read(one(`name=${name}`, text))) === `${name}=${text}`).toBe(true);
  });

  it('has its boundary among any parameters', () => {
    const type = 'Multipart/Form-Data; note="; boundary=c"; Boundary="b"; charset=utf-8';
    expect([isFormType(type), read(one('name=v'), type)]).toEqual([true, ['v=x']]);
  });
});

describe('the excerpt of a body', () => {
  function excerptOf({ type, body }: { type: string; body: Buffer }, step: number, hasEnded = true) {
    const excerpt = new Excerpt(type, 1000);
    let most = 0;
    for (let at = 0; at < body.length; at += step) {
      excerpt.add(body.subarray(at, at + step));
      most = Math.max(most, excerpt.size);
    }
    return { ...excerpt.finish(hasEnded).refusal, isWhole: excerpt.isWhole, most };
  }

  it('has the text that the whole body has, however that arrives', async () => {
    const text = fc.string({ unit: fc.constantFrom(...'a-&=%+" é😀', '\r\n', '\r\n--') });
    const fields = fc.array(fc.tuple(fc.constantFrom('a', 'b"', 'é'), text));
    await fc.assert(
      fc.asyncProperty(fields, fc.integer({ min: 1, max: 200 }), fc.boolean(), async (pairs, step, isMultipart) => {
        const data = isMultipart ? new FormData() : new URLSearchParams();
        for (const [name, value] of pairs) data.append(name, value);
        const sent = await encoded(data);
        expect(excerptOf(sent, step)).toMatchObject({ typed: [...readBody(sent.body, sent.type)], isWhole: true });
      }),
    );
  });

  it('has the text around and between large files, and holds little of them', async () => {
    const data = new FormData();
    for (const name of ['a', 'b']) {
      data.append(name, name);
      data.append(`${name}_file`, new Blob([Buffer.alloc(1_000_000)]));
    }
    data.append('row-form', 'save');
    const { typed, marker, most } = excerptOf(await encoded(data), 16_384);
    expect([Object.fromEntries(typed), marker, most < 66_536]).toEqual([{ a: ['a'], b: ['b'] }, 'save', true]);
  });

  it.each(['', 'a', 'ab', 'abc'])('cuts a long text between characters, and says so: %j', async (start) => {
    const { typed, messages } = excerptOf(
      await encoded(new URLSearchParams({ v: start + '😀'.repeat(9999), w: '1' })),
      999,
    );
    expect(Object.fromEntries(typed)).toEqual({ v: [expect.stringMatching(/^[a-c]*(?:😀){2000,3000}$/)], w: ['1'] });
    expect(messages).toEqual([{ field: 'v', text: expect.stringContaining('Only the start of this') }]);
  });

  it.each([
    ['v=1', false],
    ['v=1&w=%E9', true],
    [`v=1${'&'.repeat(3000)}w=2`, true],
  ])('says when it lacks a field: %#', (body, hasEnded) => {
    const excerpt = excerptOf({ type: URLENCODED, body: Buffer.from(body) }, 100, hasEnded);
    expect(excerpt).toMatchObject({ typed: [['v', ['1']]], isWhole: false });
  });
});
