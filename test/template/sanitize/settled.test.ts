import fc from 'fast-check';
import { expect, it } from 'vitest';
import { VOID_ELEMENTS } from '../../../src/dom/html-elements.js';
import { createDocument, createElement, NS } from '../../../src/dom/nodes.js';
import { parseHTMLFragment } from '../../../src/dom/parse/html.js';
import { writeChildren } from '../../../src/dom/write/write.js';
import {
  ATTRIBUTES,
  allowedHTML,
  BLOCKS,
  PHRASES,
  quicklyAllowedHTML,
} from '../../../src/template/sanitize/allow-list.js';
import { settledHTML, settledUntrustedHTML } from '../../../src/template/sanitize/settled.js';
import { sanitize, sanitizeToHTML } from '../../../src/template/sanitize.js';

const names = fc.oneof(
  fc.constantFrom('p', 'b', 'a', 'div', 'span', 'h2', 'pre', 'img', 'br', 'em'),
  fc.constantFrom(...BLOCKS, ...PHRASES),
  fc.constantFrom(...'P font script svg math mi mtext mml:mi annotation iframe embed object noscript'.split(' ')),
);
const attribute = fc.constantFrom(
  ...[
    ' href="/a?b&amp;c=&quot;"',
    ' href="a_b:c"',
    ' href=" #n"',
    ' href="&#35;n"',
    ' href="#n"',
    ' id="n"',
    ' href=""',
  ],
  ...[' src="https://a.example/"', ' src="data:image/png;base64,AA"', ' src="data:text/html,a"', ' data-src="/b"'],
  ...[' srcset="/a 1x,/b 2x"', ' srcset="/a 1x, a_b:c 2x"', ' poster="a_b:c"', ' alt', ' alt=""', ' open', '/'],
  ...[' title="<\u00a0>\r"', " title='a\"'", ' class="language-js b"', ' CLASS=b', ' colspan=2', '\ncite="/a"'],
  ...[' aria-hidden="true"', ' data-rowloom-embed="a"', ' data-rowloom-target="n"', ' onclick="a"'],
);
const text = fc.oneof(
  fc.constantFrom('a', ' ', '\n', 'é 港 🌊', '&amp;', '&lt;', '"', '\u00a0'),
  fc.constantFrom(
    ...['\r\n', '\0', '\f', '\ud800', '&', '<', '>', '&nbsp;', '&#13;', '&#10;', '&quot;', '&amp', '<!-- a -->'],
  ),
);
const attributes = fc.oneof(fc.constant([]), fc.array(attribute, { maxLength: 3 })).map((list) => list.join(''));
const FRAMES = [
  '<table><tbody><tr><td>@</td></tr></tbody></table>',
  '<table>@<tbody></tbody></table>',
  '<table><caption>@</caption><colgroup> <col></colgroup></table>',
  '<table><thead><tr>@</tr></thead></table>',
  '<ul><li>@</li></ul>',
  '<dl><dt>@</dt><dd>a</dd></dl>',
  '<ruby>a<rt>@</rt></ruby>',
  '<math><mi>@</mi></math>',
  '<b title="a"><b><b><b><b>@</b></b></b></b>a</b>',
];
const { markup } = fc.letrec((tie) => ({
  markup: fc.array(tie('node'), { maxLength: 3 }).map((nodes) => nodes.join('')),
  node: fc.oneof(
    { maxDepth: 4 },
    { weight: 4, arbitrary: text },
    {
      weight: 6,
      arbitrary: fc.tuple(names, attributes, tie('markup')).map(([n, a, inner]) => `<${n}${a}>${inner}</${n}>`),
    },
    {
      weight: 2,
      arbitrary: fc
        .tuple(fc.constantFrom(...FRAMES), tie('markup'))
        .map(([frame, inner]) => frame.replace('@', () => inner)),
    },
    {
      weight: 1,
      arbitrary: fc.tuple(fc.constantFrom('', '/'), names, attributes).map((parts) => `<${parts.join('')}>`),
    },
  ),
}));
const arounds = fc.constantFrom('', '', '', 'p', 'a', 'heading', 'a p');
const throughTree = (html, around) => writeChildren(sanitize(html, around), { syntax: 'html' });
const numRuns = Number(process.env.RUNS ?? 3000);

it('gives the same markup without the tree as with it', () => {
  let spared = 0;
  fc.assert(
    fc.property(markup, arounds, (html, around) => {
      const allowed = allowedHTML(html);
      expect(quicklyAllowedHTML(html)).toBe(allowed);
      expect(sanitizeToHTML(html, around)).toBe(throughTree(html, around));
      if (allowed.includes('<') && settledHTML(allowed, around) !== null) spared++;
    }),
    { numRuns },
  );
  expect(spared).toBeGreaterThan(numRuns / 20);
});

const joined = (...parts) => fc.tuple(...parts).map((strings) => strings.join(''));
const many = (part, maxLength) => fc.array(part, { maxLength }).map((strings) => strings.join(''));
/** One of `usual`, and now and then one of `odd`. */
const mostly = (usual, odd) =>
  fc.oneof({ weight: 8, arbitrary: fc.constantFrom(...usual) }, { weight: 1, arbitrary: fc.constantFrom(...odd) });

const characters = mostly(
  [
    ...['a', ' ', '\n', '\u00a0', '港🌊', '>', '=', '/', ';', '& '],
    ...'&amp; &lt; &quot; &#39; &#x2019; &nbsp; &hellip;'.split(' '),
  ],
  [
    ...['"', "'", '`', '<', '\t', '\f', '\r', '\0', '\x01', '\x85', '\ufeff', '\uffff', '\udc00'],
    ...'& &# &#x &amp &amp= &copy= &copy_ &notin= &notes; &AMP; &Amp; &nvlt; &colon; &Tab; &NewLine; &#38= &#X41;'.split(
      ' ',
    ),
    ...'&#0; &#10; &#13; &#32; &#35; &#128; &#x81; &#xd800; &#xffff; &#1114112; &#99999999999; &#1a;'.split(' '),
  ],
);
const address = joined(
  mostly(
    ['https://a.example/', 'http://a.example/?a=1&b=', '/', '//a.example', 'a', 'mailto:a'],
    [
      ...['', '#', ' ', '\\\\', 'HTTP://', 'tel:', 'ftp://', 'a_b:', 'javascript:', 'java\tscript:', '\x01javascript:'],
      ...['javascript&colon;', '&#106;avascript:', 'java<!-- / -->script:', 'data:image/png;base64,', '/a,javascript:'],
    ],
  ),
  many(characters, 1),
);
const candidate = joined(
  address,
  mostly([' 300w', ' 2x', ' 1.5x'], ['', ', 1x', ' 01w', '  2x', ' 1.0x', ' 0x', ' 9h']),
);
const value = fc.oneof(
  many(characters, 3),
  address,
  fc.constantFrom('language-js', ' b language-c\u00a0language-d ', 'true', 'n'),
);
const attributeName = mostly(
  [
    ...['href', 'src', 'alt', 'class', 'title'].flatMap((name) => [name, name, name, name]),
    ...Object.values(ATTRIBUTES)
      .flat()
      .filter((name) => name !== 'srcset'),
    ...'id name style target onclick aria-hidden data-a xlink:href'.split(' '),
  ],
  'HREF hRef data-src data-rowloom-embed data-rowloom-target data-rowloom-duplicate constructor __proto__ 1'.split(' '),
);
const spelledAttribute = fc
  .tuple(
    mostly([' ', ' ', '\n\t'], ['', '/', '\f', '\u00a0']),
    fc.oneof(
      { weight: 6, arbitrary: fc.tuple(attributeName, value) },
      fc.tuple(fc.constant('srcset'), fc.oneof(candidate, joined(candidate, mostly([', '], [',', ' , ']), candidate))),
    ),
    mostly(['="@"', '="@"', '="@"', "='@'", '=@'], ['', '=', ' ="@"', '= "@"', '=="@"', '="@']),
  )
  .map(([space, [name, written], form]) => space + name + form.replace('@', () => written));
const restOfTag = joined(many(spelledAttribute, 3), mostly(['>', '>', ' >'], ['/>', ' />', '/ >', '']));
const comment = mostly(
  ['<!-- a -->', '<!---->', '<!-- <b -- &a --->'],
  ['<!-->', '<!--->', '<!-- a --!>', '<!-- <b> -->', '<!--', '<!a>', '<![CDATA[a]]>', '<?a?>'],
);
/** Mostly orderly, so that the differences lie in how attributes, references and comments are written. */
const { article } = fc.letrec((tie) => ({
  article: fc.array(tie('node'), { minLength: 1, maxLength: 2 }).map((nodes) => nodes.join('')),
  node: fc.oneof(
    { maxDepth: 2 },
    { weight: 3, arbitrary: many(characters, 3) },
    { weight: 1, arbitrary: comment },
    { weight: 2, arbitrary: joined(fc.constantFrom('<img', '<img', '<source', '<track', '<br'), restOfTag) },
    {
      weight: 5,
      arbitrary: fc
        .tuple(mostly('a a p pre code q del time'.split(' '), [...BLOCKS, ...PHRASES]), restOfTag, tie('article'))
        .map(([name, rest, inner]) => `<${name}${rest}${inner}</${name}>`),
    },
    {
      weight: 1,
      arbitrary: fc
        .tuple(fc.constantFrom(...FRAMES), restOfTag, tie('article'))
        .map(([frame, rest, inner]) => frame.replace(/>?@/, () => rest + inner)),
    },
  ),
}));

it('gives the same markup without the sanitiser as with it', () => {
  let spared = 0;
  fc.assert(
    fc.property(article, arounds, (html, around) => {
      expect(sanitizeToHTML(html, around)).toBe(throughTree(html, around));
      if (/<[^>]*=/.test(html) && settledUntrustedHTML(html, around) !== null) spared++;
    }),
    { numRuns },
  );
  expect(spared).toBeGreaterThan(numRuns / 20);
});

it('agrees with the sanitiser on every allowed attribute, on every element', () => {
  const allowed = new Set([...Object.values(ATTRIBUTES).flat(), 'class']);
  for (const name of [...BLOCKS, ...PHRASES]) {
    const tag = `<${name}${[...allowed].map((attribute) => ` ${attribute}="/a 1x"`).join('')}>`;
    const element = VOID_ELEMENTS.has(name) ? tag : `${tag}</${name}>`;
    const frame = FRAMES.find((markup) => markup.includes(`<${name}>`));
    const html = frame?.replace('@', '').replace(`<${name}>`, tag) ?? element;
    expect(sanitizeToHTML(html, '')).toBe(throughTree(html, ''));
  }
});

it.each([
  [
    '<p class="lead"><a href="https://a.example/?a=1&copy=2" target=_blank>It&#8217;s</a> > &quot;a&quot;&nbsp;</p>',
    '<p><a href="https://a.example/?a=1&amp;copy=2">It’s</a> &gt; "a"&nbsp;</p>',
  ],
  [
    `<!-- image --><img\n  src='/a.png' alt='"A"' onerror="a()" srcset="/a.png 300w, /b.png 600w" />`,
    '<img src="/a.png" alt="&quot;A&quot;" srcset="/a.png 300w, /b.png 600w">',
  ],
  ['<pre class="wide"><code class="a language-js">b</code></pre>', '<pre><code class="language-js">b</code></pre>'],
])('needs no sanitiser for %s', (html, expected) => {
  expect(settledUntrustedHTML(html, '')).toBe(expected);
});

it.each([
  '<a href="javascript:a()">a</a>',
  '<a href="&#106;avascript&colon;a()">a</a>',
  '<a href="" href="/a">a</a>',
  '<a hRef="/a" href="/b">a</a>',
  '<a href="#n">a</a><p id="n">b</p>',
  '<img src="data:image/png;base64,AA">',
  '<img srcset="/a 1x, javascript:a() 2x">',
  '<img data-src="/a.png">',
  '<pre><!-- a -->\nb</pre>',
  '<!--><b>a</b>-->',
  '<script>a()</script>',
  '&notes;',
])('leaves %s to the sanitiser', (html) => {
  expect(settledUntrustedHTML(html, '')).toBeNull();
});

it('gives markup that a parser reads back unchanged, with no note left in it', () => {
  const document = createDocument('html');
  const container = createElement(document, 'div', NS.html);
  fc.assert(
    fc.property(markup, (html) => {
      const safe = sanitizeToHTML(html, '');
      expect(safe).not.toMatch(/<[^>]* (?:data-|on|id="(?!note-))/);
      expect(writeChildren(parseHTMLFragment(safe, document, container), { syntax: 'html' })).toBe(safe);
    }),
    { numRuns: numRuns / 3 },
  );
});

it.each([
  '<p>A <a href="https://a.example/?a&amp;b" target="_blank">link</a>,&nbsp;“quoted”.<br/></p>',
  '<figure class="wide"><img src="/a.png" alt="" srcset="/a.png 1x,/b.png 2x"><figcaption>A</figcaption></figure>',
  '<h2>A</h2>\n<ul>\n<li>b<li><code>c</code></ul><pre><code class="language-js">a\n</code></pre>',
  '<table>\n<thead><tr><th>a</th></tr></thead>\n<tbody><tr><td colspan=2><p>b</p></td></tr></tbody></table>',
  '<video src="/a.mp4"></video><img data-src="/a.png">',
])('needs no tree for %s', (html) => {
  expect(settledHTML(quicklyAllowedHTML(html), '')).not.toBeNull();
});

it.each([99, 100, 101])('agrees with the tree at a depth of %i', (depth) => {
  const html = `${'<div>'.repeat(depth)}a<br>${'</div>'.repeat(depth)}`;
  expect(sanitizeToHTML(html, '')).toBe(throughTree(html, ''));
});
