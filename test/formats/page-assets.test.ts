import { expect, it } from 'vitest';
import { PageAssets } from '../../src/formats/exports.js';

const LAYOUT =
  '<!DOCTYPE html><html><head><title>T</title><link rel="stylesheet" href="site.css"><script src="early.js"></script></head>' +
  '<body><div id="main"></div><script src="site.js"></script></body></html>';

it('scans, scrubs, splices and rebuilds, with each asset once in first-seen order', () => {
  const assets = new PageAssets();
  const fragment =
    'Tide times<link href="tides.css" /><script src="site.js"></script><script>a < b</script><style>p{}</style>';
  const layout = assets.scan(LAYOUT).scrub(LAYOUT);
  expect(layout).toBe('<!DOCTYPE html><html><head><title>T</title></head><body><div id="main"></div></body></html>');
  const content = assets.scan(fragment).scrub(fragment);
  expect(content).toBe('Tide times');
  const page = assets.rebuild(assets.splice(layout, content, 'main'));
  expect(page).toBe(
    '<!DOCTYPE html><html><head><title>T</title><link rel="stylesheet" href="site.css"><script src="early.js"></script>' +
      '<link href="tides.css"><style>p{}</style></head><body><div id="main">Tide times</div>' +
      '<script src="site.js"></script><script>a < b</script></body></html>',
  );
  expect(assets.rebuild(page)).toBe(page);
});

it('never runs a script ahead of one seen earlier', () => {
  const page = new PageAssets().scan('<script src="lib.js"></script>').rebuild(LAYOUT);
  expect(page.match(/\w+\.js|<body>/g)).toEqual(['<body>', 'lib.js', 'early.js', 'site.js']);
});

it('tells media apart, and knows inline code by its text', () => {
  const links = '<link rel="stylesheet" href="a.css"><link rel="stylesheet" href="a.css" media="print">';
  const page = new PageAssets().rebuild(`${links}${links}<style>a{}</style><style type="text/css"> a{} </style>`);
  expect(page).toBe(`<html><head>${links}<style>a{}</style></head><body></body></html>`);
});

it.each([
  '<script type="application/ld+json">{}</script>',
  '<template><style>a{}</style></template>',
  '<noscript><link rel="stylesheet" href="plain.css"></noscript>',
  '<svg><style>a{}</style></svg>',
  '<link rel="icon" href="a.png">',
  '<tr><td>a row</td></tr>',
])('leaves %s in place', (markup) => {
  expect(new PageAssets().scrub(markup)).toBe(markup);
});

it('splices rows, one fragment after another, and names a missing id', () => {
  const assets = new PageAssets();
  const table = assets.splice(
    '<table><tbody id="a b"><tr><td>1</td></tr></tbody></table>',
    '<tr><td>2</td></tr>',
    'a b',
  );
  expect(table).toBe('<table><tbody id="a b"><tr><td>1</td></tr><tr><td>2</td></tr></tbody></table>');
  expect(() => assets.splice(LAYOUT, '', 'mian')).toThrow('no element with the id "mian".\nDid you mean "main"?');
  expect(() => assets.splice('<img id="i">', 'x', 'i')).toThrow('cannot hold markup');
});
