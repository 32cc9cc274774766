// Presentation MathML, which browsers draw by themselves.
import { link, unwrap } from '../../dom/edit.js';
import { separatesWords, setOf } from '../../dom/html-elements.js';
import { createText, documentOf, type Element, elementsBelow, NS } from '../../dom/nodes.js';
import { enclosing } from '../html-contexts.js';

/** Not `mglyph`, `malignmark` or `annotation-xml`, at which a parser changes namespace in odd ways. */
export const MATH_ELEMENTS = setOf(
  `math menclose merror mfenced mfrac mi mmultiscripts mn mo mover mpadded mphantom mprescripts mroot mrow ms mspace
   msqrt mstyle msub msubsup msup mtable mtd mtext mtr munder munderover none semantics`,
);

const TOKENS = setOf('mi mn mo ms mtext');

export const MATH_ATTRIBUTES = {
  math: ['display', 'alttext'],
  mi: ['mathvariant'],
  mo: ['form', 'fence', 'separator', 'stretchy', 'symmetric', 'largeop', 'movablelimits', 'accent'],
  mfrac: ['linethickness'],
  mstyle: ['displaystyle', 'mathvariant'],
  mspace: ['width'],
  mover: ['accent'],
  munder: ['accentunder'],
  munderover: ['accent', 'accentunder'],
  menclose: ['notation'],
  mtable: ['columnalign'],
  mtd: ['columnalign', 'columnspan', 'rowspan'],
};

const PREFIXES = ['m:', 'mml:'];

/** Elements that hold the same formula again, as TeX or the like. They go with their text. */
export const MATH_SOURCES = ['', ...PREFIXES].flatMap((prefix) => [`${prefix}annotation`, `${prefix}annotation-xml`]);

/** The name of a MathML element without the prefix that journals give it. Any other name stays. */
export function withoutMathPrefix(name: string): string {
  const local = name.slice(PREFIXES.find((prefix) => name.startsWith(prefix))?.length);
  return MATH_ELEMENTS.has(local) ? local : name;
}

/**
 * Leaves only MathML inside `<math>`, and none outside. Where the two are mixed, a second parser may build another tree
 * from the same markup. Give it the elements in document order.
 */
export function separateMath(elements: readonly Element[]): void {
  for (const element of elements) {
    const isMath = element.namespaceURI === NS.mathml;
    const belongsInMath = MATH_ELEMENTS.has(element.nodeName);
    const isInMath = enclosing(element.parentNode)[0]?.namespaceURI === NS.mathml;
    const isInPlace = belongsInMath ? isMath && isInMath !== (element.nodeName === 'math') : !isMath && !isInMath;
    if (isInPlace) continue;
    if (separatesWords(element.nodeName)) {
      for (const before of [element.firstChild, null]) link(element, createText(documentOf(element), ' '), before);
    }
    unwrap(element);
  }
  for (const element of elements) {
    if (element.nodeName !== 'math' || !element.parentNode) continue;
    // A browser draws only the text of tokens, so wiki markup such as <math>x^2</math> would vanish.
    const inside = elementsBelow(element);
    if (!inside.some(({ nodeName }) => TOKENS.has(nodeName))) for (const part of [element, ...inside]) unwrap(part);
  }
}
