import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { RowloomError } from '../../src/base/errors.js';
import { parseXML } from '../../src/dom/parse/xml.js';
import { isOPML, parseOPML, writeOPML } from '../../src/feed/opml.js';

const list = (outlines) => `<opml version="1.0"><head><title>Mine</title></head><body>${outlines}</body></opml>`;
const read = (outlines, options?) => parseOPML(Buffer.from(list(outlines)), options);
const urls = (outlines, options?) => read(outlines, options).map(({ url }) => url);
const [A, B, C] = ['a', 'b', 'c'].map((name) => `https://example.com/${name}`);

describe('isOPML', () => {
  it.each([
    '<opml/>',
    '\uFEFF\n<?xml version="1.0"?>\n<!DOCTYPE opml>\n<OPML version="1.1">',
    `<!-- <rss> ${'long '.repeat(999)}--><opml>`,
  ])('knows a list by its root (%#)', (text) => expect(isOPML(Buffer.from(text))).toBe(true));

  it.each(['', '<opmlish>', '<!-- <opml> --><rss>', '<rss><opml>', '{"content_html":"<opml>"}', '<html><opml>'])(
    'says no to %j',
    (text) => expect(isOPML(Buffer.from(text))).toBe(false),
  );
});

describe('parseOPML', () => {
  it('lists each feed once, with its folders', () => {
    expect(
      read(`<outline text="News"><outline text="Deep"><outline text="short" title="Long" xmlUrl="${A}"/></outline>
        <outline text=" Two\n words " title="" xmlUrl=" ${B} "></outline></outline>
        <outline text="Again" xmlUrl="${A}"/><outline xmlUrl="${C}"/>`),
    ).toEqual([
      { url: A, title: 'short', folders: ['News › Deep'] },
      { url: B, title: 'Two words', folders: ['News'] },
      { url: C, title: null, folders: [] },
    ]);
  });

  it('ignores letter case and missing end tags', () => {
    expect(urls(`<OUTLINE XMLURL='${A}'><outline xmlurl="${B}"><Outline TYPE="RSS" URL="${C}">`)).toEqual([A, B, C]);
  });

  it('passes over bookmarks, inclusions and what is commented out', () => {
    expect(
      urls(`<outline type="link" url="${A}"/><outline type="include" url="${A}"/><outline xmlUrl=""/>
        <!-- <outline xmlUrl="${A}"/> --><outline isComment="true"><outline xmlUrl="${B}"/></outline>
        <outline xmlUrl="${C}"/>`),
    ).toEqual([C]);
  });

  it('keeps bare ampersands and reads HTML entities', () => {
    expect(read(`<outline text="Q&A caf&eacute; &#9733;" xmlUrl="${A}?a=1&copy=2&amp;b=3"/>`)).toEqual([
      { url: `${A}?a=1&copy=2&b=3`, title: 'Q&A café ★', folders: [] },
    ]);
  });

  it('finds the address after unescaped quotes and markup', () => {
    expect(
      read(`<outline text="One" description="the "best" one" xmlUrl="${A}"/>
        <outline text="Two" description="see <a href="/x">this</a>" xmlUrl="${B}"/><outline text="a < b" xmlUrl="${C}"/>`),
    ).toEqual([
      { url: A, title: 'One', folders: [] },
      { url: B, title: 'Two', folders: [] },
      { url: C, title: 'a < b', folders: [] },
    ]);
  });

  it.each([
    ['feed://example.com/a', 'http://example.com/a'],
    ['FEED:https://example.com/a', A],
    ['feed://https://example.com/a', A],
    ['feeds://example.com/a', A],
    ['HTTP://Example.com', 'HTTP://Example.com'],
    ['file:///notes.xml', 'file:///notes.xml'],
    ['feed:file:///notes.xml', 'feed:file:///notes.xml'],
    ['../notes.xml', '../notes.xml'],
  ])('gives %s as %s', (written, url) => expect(urls(`<outline xmlUrl="${written}"/>`)).toEqual([url]));

  it("resolves a relative address against the list's own", () => {
    expect(urls('<outline xmlUrl="../a"/>', { url: 'https://example.com/lists/mine.opml' })).toEqual([A]);
  });

  const text = list(`<outline text="Café" xmlUrl="${A}"/>`);
  it.each([
    ['UTF-16', Buffer.from(`\uFEFF${text}`, 'utf16le')],
    ['UTF-16BE', Buffer.from(`\uFEFF${text}`, 'utf16le').swap16()],
    ['Latin-1', Buffer.from(`<?xml version="1.0" encoding="ISO-8859-1"?>${text}`, 'latin1')],
    ['Latin-1 labelled UTF-8', Buffer.from(`<?xml version="1.0" encoding="UTF-8"?>${text}`, 'latin1')],
    ['UTF-8 labelled UTF-16', Buffer.from(`<?xml version="1.0" encoding="UTF-16"?>${text}`)],
  ])('reads %s', (_, bytes) => expect(parseOPML(bytes)).toEqual([{ url: A, title: 'Café', folders: [] }]));

  it('refuses what is no list, or only part of one', () => {
    expect(() => parseOPML(Buffer.from('<rss/>'))).toThrow('not an OPML list');
    expect(() => parseOPML(Buffer.from(text.slice(0, -20)))).toThrow('cut off');
    expect(parseOPML(Buffer.from('<opml version="2.0"/>'))).toEqual([]);
  });

  it('keeps to the limits', () => {
    expect(() => read('<outline>'.repeat(100_000))).toThrow('maxDepth');
    expect(() => read('', { limits: { maxBytes: 9 } })).toThrow('maxBytes');
    const entities = Array.from({ length: 30 }, (_, n) => `<!ENTITY e${n + 1} "&e${n};&e${n};">`).join('');
    const bomb = `<!DOCTYPE opml [<!ENTITY e0 "ha">${entities}]>${list('<outline text="&e30;"/>')}`;
    expect(() => parseOPML(Buffer.from(bomb))).toThrow('maxEntityBytes');
  });

  it('gives entries or a RowloomError for any damage', () => {
    fc.assert(
      fc.property(fc.nat(text.length), fc.nat(20), fc.uint8Array({ maxLength: 8 }), (at, cut, junk) => {
        const bytes = Buffer.concat([Buffer.from(text.slice(0, at)), junk, Buffer.from(text.slice(at + cut))]);
        let entries = [];
        try {
          entries = parseOPML(bytes);
        } catch (error) {
          expect(error).toBeInstanceOf(RowloomError);
        }
        expect(entries.length).toBeLessThan(2);
      }),
    );
  });
});

describe('writeOPML', () => {
  it('writes one outline for each feed', () => {
    const feeds = [
      { url: `${A}?x&y`, title: '"A" <b>', link: B },
      { url: 'https://ann:pw@example.com/c', title: null, link: null },
    ];
    expect(writeOPML(feeds).split('\n').slice(6, 8)).toEqual([
      `    <outline type="rss" text="&quot;A&quot; &lt;b&gt;" title="&quot;A&quot; &lt;b&gt;" xmlUrl="${A}?x&amp;y" htmlUrl="${B}"/>`,
      `    <outline type="rss" text="${C}" xmlUrl="https://ann:pw@example.com/c"/>`,
    ]);
  });

  it('writes well-formed XML that reads back, whatever the title', () => {
    fc.assert(
      fc.property(fc.webUrl({ withQueryParameters: true }), fc.string({ unit: 'binary' }), (url, title) => {
        const written = writeOPML([{ url, title, link: null }]);
        expect(parseXML(written).getElementsByTagName('outline')).toHaveLength(1);
        expect(parseOPML(Buffer.from(written)).map((entry) => entry.url)).toEqual([url]);
      }),
    );
  });
});
