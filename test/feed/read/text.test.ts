import fc from 'fast-check';
import { expect, it } from 'vitest';
import { BLOCK_ELEMENTS } from '../../../src/dom/html-elements.js';
import { htmlToText, htmlToTitle } from '../../../src/feed/read/text.js';

it.each([
  ['<p>One</p><p>two<br>three</p>', 'One two three'],
  ['un<b>break</b>able', 'unbreakable'],
  ['  a \n\t b&nbsp;&nbsp; c ', 'a b c'],
  ['a<script>if (1<2) "</p>"</script><STYLE>p{}</STYLE><!-- <p>x -->b', 'ab'],
  ['<a title="x > y" alt=it\'s>link</a>', 'link'],
  ['1 < 2 &amp;&amp; &lt;b&gt; &copy 2020 &#146;', '1 < 2 && <b> © 2020 ’'],
  ['cut <a href="x', 'cut'],
])('reads %j as %j', (html, text) => {
  expect(htmlToText(html)).toBe(text);
});

it('never cuts a character in two', () => {
  expect(htmlToText('ab😀', 3)).toBe('ab');
});

it('gives the start of the whole text at any length', () => {
  const html = fc.string({
    unit: fc.constantFrom('word', ' ', '\n  ', '<p>', '<b>', '&amp;', '&hellip;'),
    size: 'medium',
  });
  fc.assert(
    fc.property(html, fc.nat(60), (source, length) => {
      expect(htmlToText(source, length)).toBe(htmlToText(source).slice(0, length).trimEnd());
    }),
  );
});

it.each([...BLOCK_ELEMENTS, 'br', 'button', 'video'])('keeps the words around <%s> apart', (name) => {
  expect(htmlToText(`one<${name}>two</${name}>three`)).toBe('one two three');
});

it('gives a title the spaces that stored identities have', () => {
  expect(htmlToTitle('<header>one</header><p>two</p>th<button>re</button>e')).toBe('one two three');
});

it('keeps the words around a frame apart', () => {
  expect(htmlToText('one<iframe src="/a">gone</iframe>two')).toBe('one two');
});
