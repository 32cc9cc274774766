import { argumentError, RowloomError } from '../../base/errors.js';
import { htmlName } from '../../dom/html-elements.js';
import { type Attr, attributesOf, type Element, elementsBelow, markupTypeOf } from '../../dom/nodes.js';
import { linkSyntax, mapURLs } from '../../dom/url-attributes.js';
import { resolveURL, xmlBaseAt } from '../include/base-urls.js';
import { containerOf, elementsOf, type Selection } from '../selection.js';

function absolute(reference: string, base: URL): string {
  // A fragment stays within the page wherever that is shown, and an empty action or src has a meaning of its own.
  if (/^\s*(?:#|$)/.test(reference) || URL.canParse(reference)) return reference;
  return resolveURL(reference, base)?.href ?? reference;
}

function rewritten({ name, value }: Attr, element: Element, base: () => URL): string {
  const syntax = linkSyntax(htmlName(element), name);
  if (!syntax) return value;
  const address = base();
  return mapURLs(value, syntax, (url) => absolute(url, address));
}

/**
 * Makes the links on and below the selected elements absolute: `href`, `src`, `srcset`, `action` and their like. `url`
 * is the document's address, by default the one it was loaded from. `<base>` and `xml:base` count. A bare `#fragment`
 * is left as it is.
 */
export function absoluteLinks(this: Selection, url: string | URL | undefined = this.state.options.url): Selection {
  const elements = new Set(elementsOf(this).flatMap((element) => [element, ...elementsBelow(element)]));
  const address = url === undefined ? undefined : resolveURL(String(url), undefined);
  if (url !== undefined && !address) throw argumentError('The address', 'an absolute URL', url);
  const baseElement = elementsBelow(containerOf(this)).find(
    (node) => htmlName(node) === 'base' && node.hasAttribute('href'),
  );
  const pageBase = resolveURL(baseElement?.getAttribute('href') ?? '', address) ?? address;
  const isXML = markupTypeOf(this.owner) === 'xml';
  const changes = [...elements].flatMap((element) => {
    const base = (): URL => {
      const found = element === baseElement ? (address ?? pageBase) : isXML ? xmlBaseAt(element, pageBase) : pageBase;
      if (found) return found;
      throw new RowloomError('ARGUMENT', "The document's address is not known. Pass it: absoluteLinks('https://…').");
    };
    return attributesOf(element).map((attribute) => [attribute, rewritten(attribute, element, base)] as const);
  });
  for (const [{ ownerElement, name, value }, link] of changes)
    if (link !== value) ownerElement?.setAttribute(name, link);
  return this;
}
