import { createHash } from 'node:crypto';
import { attributesOf, elementsBelow, markupTypeOf, type Node, textOf } from '../../dom/nodes.js';
import { writeChildren } from '../../dom/write/write.js';

const hashOf = (code: string): string => `'sha256-${createHash('sha256').update(code).digest('base64')}'`;

/**
 * The default Content-Security-Policy. Pictures and sound may come from anywhere, since feeds' do. Code may come from
 * the site, or be written in the page at `root`: no value can reach such code, so it is allowed by its hash.
 */
export function defaultPolicy(root?: Node): string {
  const sources = { script: new Set(["'self'"]), style: new Set(["'self'"]) };
  for (const element of root ? elementsBelow(root) : []) {
    const kind = element.localName;
    if ((kind === 'script' || kind === 'style') && element.firstChild) {
      const isRaw = markupTypeOf(element) === 'html' && element.namespaceURI?.endsWith('xhtml');
      sources[kind].add(hashOf(isRaw ? writeChildren(element, { syntax: 'html' }) : textOf(element)));
    }
    for (const { name, value } of attributesOf(element)) {
      if (name !== 'style' && !name.startsWith('on')) continue;
      sources[name === 'style' ? name : 'script'].add("'unsafe-hashes'").add(hashOf(value));
    }
  }
  return [
    "default-src 'self'",
    ...Object.entries(sources).flatMap(([kind, all]) => (all.size > 1 ? `${kind}-src ${[...all].join(' ')}` : [])),
    'img-src * data:',
    'media-src *',
    "object-src 'none'",
    "base-uri 'self'",
    "form-action 'self'",
    "frame-ancestors 'self'",
  ].join('; ');
}
