import { declaredPrefix } from '../../dom/names.js';
import {
  type Attr,
  type Element,
  isComment,
  isDoctype,
  isInstruction,
  isText,
  type Node,
  NS,
} from '../../dom/nodes.js';
import { sameName } from '../selectors/names.js';
import { isInNamespace, localNameOf } from '../selectors/prefixes.js';
import { type Evaluation, engine, type StepSyntax } from './engine.js';

export type NodeTest = (node: Node, evaluation: Evaluation) => boolean;

// XHTML counts as HTML here, so that `//a` works on a page however it was read.
function hasDefaultNamespace({ namespaceURI, prefix }: Node, { defaultURI }: Evaluation): boolean {
  if (defaultURI !== undefined) return (namespaceURI ?? '') === defaultURI;
  return !namespaceURI || (namespaceURI === NS.html && !prefix);
}

function nameTest(name: string, prefix: string | null | undefined, nodeType: 1 | 2): NodeTest {
  const inHTML = sameName(name, true);
  if (prefix) {
    return (node, { html, document }) => {
      if (node.nodeType !== nodeType) return false;
      const local = localNameOf(node as Element | Attr);
      const named = name === '*' || (html ? inHTML(local) : local === name);
      return named && isInNamespace(node as Element | Attr, prefix, document);
    };
  }
  return (node, evaluation) => {
    if (node.nodeType !== nodeType) return false;
    if (evaluation.html) return inHTML(node.nodeName);
    return nodeType === 2 ? node.nodeName === name : node.localName === name && hasDefaultNamespace(node, evaluation);
  };
}

export function compileNodeTest({ type, name, prefix, localName }: StepSyntax['nodeTest'], axis: string): NodeTest {
  const { NodeTest } = engine();
  const principal = axis === 'attribute' || axis === 'namespace' ? 2 : 1;
  switch (type) {
    case NodeTest.NAMETESTANY:
      return (node) => node.nodeType === principal;
    case NodeTest.NAMETESTPREFIXANY:
      return nameTest('*', prefix, principal);
    case NodeTest.NAMETESTQNAME:
      if (axis === 'namespace') return (node) => declaredPrefix(node.nodeName) === name;
      return nameTest(localName as string, prefix, principal);
    case NodeTest.TEXT:
      return isText;
    case NodeTest.COMMENT:
      return isComment;
    case NodeTest.PI:
      return (node) => isInstruction(node) && (name === undefined || node.target === name);
    default:
      return (node) => !isDoctype(node);
  }
}
