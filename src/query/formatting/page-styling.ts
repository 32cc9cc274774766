// Finds the elements around which a page's CSS makes white space matter. In doubt it names too many, never too few.
import { isTraversal, parse, type Selector, SelectorType, stringify } from 'css-what';
import { RowloomError } from '../../base/errors.js';
import { documentOf, isElement, type Node, nextBelow, textOf } from '../../dom/nodes.js';
import { nameInHTML, type Styling } from '../../dom/pretty/roles.js';
import { selectBelow } from '../selectors/select.js';
import { type Declaration, declarationsIn, type Rule } from './css-rules.js';

type Effect = keyof Styling;

const BLOCK_DISPLAY = /^(?:block|flex|grid|flow-root|list-item|table|revert|-\w+-(?:box|flex|flexbox)|block [\w-]+)$/;
const FOLDING = /^(?:normal|nowrap|collapse|initial|inherit|unset)$/;

function effectOf({ property, value }: Declaration): Effect | undefined {
  switch (property) {
    case 'display':
      if (value === 'none') return 'absent';
      return BLOCK_DISPLAY.test(value) ? undefined : 'inline';
    case 'all':
      return 'inline';
    case 'float':
      return value === 'none' ? undefined : 'absent';
    case 'position':
      return /^(?:static|relative|sticky)$/.test(value) ? undefined : 'absent';
    case 'white-space':
    case 'white-space-collapse':
      return FOLDING.test(value) ? undefined : 'kept';
    case 'list-style':
    case 'list-style-position':
      return value.includes('inside') ? 'decorated' : undefined;
    default:
      return undefined;
  }
}

const UNIVERSAL: Selector = { type: SelectorType.Universal, namespace: null };
const GROUPS = new Set(['is', 'where', 'matches']);
const DEEPEST_GROUP = 4;

/** The selector without the conditions that can change, such as `:hover`, so that it finds all that it ever could. */
function widened(tokens: Selector[], depth = 0): Selector[] {
  const result: Selector[] = [];
  let compound: Selector[] = [];
  for (const token of tokens) {
    if (isTraversal(token)) {
      result.push(...(compound.length > 0 ? compound : [UNIVERSAL]), token);
      compound = [];
    } else if (token.type === SelectorType.Pseudo) {
      if (token.name === 'root') compound.push(token);
      else if (GROUPS.has(token.name) && Array.isArray(token.data) && depth < DEEPEST_GROUP) {
        compound.push({ ...token, name: 'is', data: token.data.map((inner) => widened(inner, depth + 1)) });
      }
    } else if (token.type !== SelectorType.PseudoElement) compound.push(token);
  }
  return [...result, ...(compound.length > 0 ? compound : [UNIVERSAL])];
}

/** `&` stands for the parent rule's selector, or for any element where that is nested too. */
function selectorsOf({ selector, parent }: Rule): Selector[][] {
  const outer = parent && !parent.parent && parent.selector.length < 200 ? `:is(${parent.selector})` : ':is(*)';
  try {
    return parse(selector.replaceAll('&', () => outer));
  } catch {
    // Browsers drop a rule that they cannot read, too.
    return [];
  }
}

function pseudoElementOf(tokens: Selector[]): string | undefined {
  return tokens.find((token) => token.type === SelectorType.PseudoElement)?.name;
}

/** The selectors that each effect is given to by some style sheets. */
function selectorsByEffect(sheets: readonly string[]): Record<Effect, Set<string>> {
  const found: Record<Effect, Set<string>> = {
    inline: new Set(),
    absent: new Set(),
    kept: new Set(),
    decorated: new Set(),
  };
  const seen = new Map<Rule, Set<string>>();
  for (const sheet of sheets) {
    for (const declaration of declarationsIn(sheet)) {
      const { rule, property, value } = declaration;
      const effect = property === 'content' && value !== 'none' ? 'content' : effectOf(declaration);
      if (!rule || !effect || seen.get(rule)?.has(effect)) continue;
      seen.set(rule, (seen.get(rule) ?? new Set<string>()).add(effect));
      for (const tokens of selectorsOf(rule)) {
        const pseudo = pseudoElementOf(tokens);
        if (effect === 'content' ? pseudo !== 'before' && pseudo !== 'after' : pseudo !== undefined) continue;
        const selector = stringify([widened(tokens)]);
        found[effect === 'content' ? 'decorated' : effect].add(selector);
        // The place of a marker is inherited.
        if (effect === 'decorated') found.decorated.add(`${selector} li`);
      }
    }
  }
  return found;
}

function matching(selector: string, top: Node): readonly Node[] {
  try {
    return selectBelow([top], selector, documentOf(top));
  } catch (error) {
    // Such as the "50%" of a keyframe.
    if (error instanceof RowloomError) return [];
    throw error;
  }
}

/** Reads the style elements and attributes of the tree below `top`, and `css` for the sheets that it links to. */
export function stylingOf(top: Node, css = ''): Styling {
  const styling: Record<Effect, Set<Node>> = {
    inline: new Set(),
    absent: new Set(),
    kept: new Set(),
    decorated: new Set(),
  };
  const sheets = [css];
  const markedLists: Node[] = [];
  for (let node: Node | null = top; node; node = nextBelow(node, top)) {
    if (!isElement(node)) continue;
    if (node.localName === 'style' && (node.namespaceURI || nameInHTML(node))) sheets.push(textOf(node));
    const style = node.attributes.length > 0 && node.getAttribute('style');
    for (const declaration of style ? declarationsIn(style) : []) {
      const effect = effectOf(declaration);
      if (effect) styling[effect].add(node);
      if (effect === 'decorated') markedLists.push(node);
    }
  }
  for (const item of selectBelow(markedLists, 'li', documentOf(top))) styling.decorated.add(item);
  for (const [effect, selectors] of Object.entries(selectorsByEffect(sheets))) {
    for (const selector of selectors) for (const node of matching(selector, top)) styling[effect as Effect].add(node);
  }
  return styling;
}
