// Finds the style sheets, scripts and pictures that a page loads for every visitor. The gate lets anyone have those of
// the sign-in page and of 403.html. So an address that comes from a row, or that only some visitors get, must not be
// included.
import { htmlName, isTemplate } from '../../dom/html-elements.js';
import { childrenOf, type Element, elementsBelow, isElement, type Node } from '../../dom/nodes.js';
import { mapURLs, urlSyntax } from '../../dom/url-attributes.js';
import { enclosing } from '../../template/html-contexts.js';
import type { Part } from '../../template/plan.js';
import type { PagePlan } from '../plan/plan.js';

const LOADING: Readonly<Record<string, readonly string[]>> = {
  link: ['href'],
  script: ['src'],
  img: ['src', 'srcset'],
  source: ['srcset'],
};

function loadedBy(element: Element, isBound: (attribute: string) => boolean = () => false): string[] {
  const name = htmlName(element);
  if (name === 'link' && !/(?:^|\s)(?:stylesheet|[\w-]*icon)(?:\s|$)/i.test(element.getAttribute('rel') ?? ''))
    return [];
  const addresses: string[] = [];
  for (const attribute of Object.hasOwn(LOADING, name) ? (LOADING[name] as string[]) : []) {
    const value = isBound(attribute) ? null : element.getAttribute(attribute);
    if (value) mapURLs(value, urlSyntax(attribute) ?? 'url', (url) => (addresses.push(url) ? url : ''));
  }
  return addresses;
}

function loadedBelow(node: Node): string[] {
  const outer = enclosing(node.parentNode);
  const elements = isElement(node) ? [node, ...elementsBelow(node)] : elementsBelow(node);
  const isLive = (element: Element): boolean => !enclosing(element).some((at) => isTemplate(at) && !outer.includes(at));
  return elements.filter(isLive).flatMap((element) => loadedBy(element));
}

/** The addresses as they appear in the rendered page, so with the site's base applied. */
export function loadedAddresses({ parts, roots }: PagePlan): string[] {
  const inPart = (part: Part): string[] => {
    switch (part.kind) {
      case 'fixed':
        return loadedBelow(part.node);
      case 'content':
        return childrenOf(part.of).flatMap(loadedBelow);
      case 'element':
        if (isTemplate(part.element)) return [];
        return [...loadedBy(part.element, (name) => part.attributes.has(name)), ...part.parts.flatMap(inPart)];
      case 'each':
        return roots.some(({ rows }) => rows === part.nested?.attachment)
          ? (part.nested?.parts.flatMap(inPart) ?? [])
          : [];
      default:
        return [];
    }
  };
  return parts.flatMap(inPart);
}
