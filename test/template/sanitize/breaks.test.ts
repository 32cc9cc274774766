import { expect, it } from 'vitest';
import { BLOCK_ELEMENTS } from '../../../src/dom/html-elements.js';
import { writeChildren } from '../../../src/dom/write/write.js';
import { template } from '../../../src/template/portable.js';
import { sanitize, sanitizeToHTML } from '../../../src/template/sanitize.js';

it.each([
  ['<header>one</header>two<footer>three</footer>', 'one <br>two <br>three'],
  ['one<form><input></form>two', 'one <br>two'],
  ['one<xmp>gone</xmp>two', 'one <br>two'],
  ['<nav><a href="/">one</a></nav><main><b>two</b></main>', '<a href="/">one</a><b> <br>two</b>'],
  ['<td>one</td><td>two</td>', 'one <br>two'],
  ['<center><img src="/a"></center>one', '<img src="/a"> <br>one'],
  ['<button>one</button><button>two</button> three<iframe>gone</iframe>four', 'one two three four'],
  ['one<nav></nav><template><p>gone</p></template>two', 'one <br>two'],
  ['<math><mtext>one<div>two</div>three</mtext></math>', '<math><mtext>one two three</mtext></math>'],
])('keeps the words of %s apart', (html, expected) => {
  expect(sanitizeToHTML(html, '')).toBe(expected);
  expect(writeChildren(sanitize(html, ''), { syntax: 'html' })).toBe(expected);
});

it.each([
  ['un<font>usu</font><script>gone</script>al', 'unusual'],
  ['un<template><nav>gone</nav></template>usual', 'unusual'],
  ['<html><body><main>one &amp; two</main></body></html>', 'one &amp; two'],
  ['<header><h1>one</h1></header>two<footer><p>three</p></footer>', '<h1>one</h1>two<p>three</p>'],
  ['one<br><center>two</center>', 'one<br>two'],
])('adds no break to %s', (html, expected) => {
  expect(sanitizeToHTML(html, '')).toBe(expected);
});

it.each(['', 'p'])('leaves a tag or a space for every block, in the slot "%s"', (around) => {
  const joins = (name: string) => sanitizeToHTML(`one<${name}>two</${name}>three`, around).match(/one(two|three)/);
  // Any parser moves text that is in no cell to before its table.
  expect([...BLOCK_ELEMENTS].filter((name) => name !== 'table').filter(joins)).toEqual([]);
});

it('breaks around an inline element that holds a block, in a paragraph', () => {
  expect(sanitizeToHTML('one<a href="/"><h2>two</h2></a>three', 'p')).toBe('one<br><a href="/">two</a><br>three');
});

it.each([150, 1500])('keeps words apart %i elements deep', (depth) => {
  const html = sanitizeToHTML(`${'<span>'.repeat(depth)}<p>one</p><p>tw<b>o</b></p>`, '');
  expect(html.replace(/<[^>]*>/g, '')).toBe('one two');
});

it('keeps words apart in Markdown', () => {
  const made = template('<div row-html="text" row-format="markdown"></div>');
  expect(made.render([{ text: '<header>one</header><footer>two</footer>' }])).toBe('<div>one <br>two</div>');
});
