// xmldom adds a node's fields one by one, in an order that depends on the tree. V8 then keeps them outside the object
// and under dozens of shapes, which makes every walk slow. These make the same nodes with all their fields at once.
import { Attr, DOMImplementation, type Document, Element, NamedNodeMap, NodeList, Text } from '@xmldom/xmldom';

type Fields = Record<string, unknown>;

/** A constructor of objects that have another class's prototype, and the fields that `fill` sets. */
function maker<Made, Given extends unknown[]>(
  prototype: object,
  fill: (this: Fields, ...given: Given) => void,
): new (
  ...given: Given
) => Made {
  fill.prototype = prototype;
  return fill as unknown as new (
    ...given: Given
  ) => Made;
}

function noFields(): void {}

/** As `Object.create(null)`, at a fraction of the size. */
const Bare = maker<object, []>(Object.create(null), noFields);

const List = maker<NodeList, []>(NodeList.prototype, function () {
  this.length = 0;
});

const Attributes = maker<NamedNodeMap, [object]>(NamedNodeMap.prototype, function (owner) {
  this.length = 0;
  this._ownerElement = owner;
  this._nsIndex = new Bare();
  this._noNsIndex = new Bare();
});

const OwnElement = maker<Element, [Document, string]>(Element.prototype, function (document, name) {
  this.parentNode = null;
  this.nextSibling = null;
  this.firstChild = null;
  this.nodeName = name;
  this.previousSibling = null;
  this.lastChild = null;
  this.namespaceURI = null;
  this.localName = name;
  this.attributes = new Attributes(this);
  this.childNodes = new List();
  this.ownerDocument = document;
  this.tagName = name;
  this.prefix = null;
  this.lineNumber = undefined;
  this.columnNumber = undefined;
  this._nsMap = new Bare();
});

const OwnText = maker<Text, [Document, string]>(Text.prototype, function (document, data) {
  this.parentNode = null;
  this.nextSibling = null;
  this.previousSibling = null;
  this.data = data;
  this.nodeValue = data;
  this.length = data.length;
  this.childNodes = new List();
  this.ownerDocument = document;
});

const OwnAttribute = maker<Attr, [Document, string]>(Attr.prototype, function (document, name) {
  this.name = name;
  this.value = '';
  this.namespaceURI = null;
  this.localName = name;
  this.prefix = null;
  this.nodeName = name;
  this.nodeValue = '';
  this.ownerElement = null;
  this.ownerDocument = document;
  this.childNodes = new List();
  this.specified = true;
});

interface Allocator {
  element(document: Document, name: string): Element;
  text(document: Document, data: string): Text;
  attribute(document: Document, name: string): Attr;
}

const OWN: Allocator = {
  element: (document, name) => new OwnElement(document, name),
  text: (document, data) => new OwnText(document, data),
  attribute: (document, name) => new OwnAttribute(document, name),
};

const XMLDOM: Allocator = {
  element: (document, name) => document.createElement(name),
  text: (document, data) => document.createTextNode(data),
  attribute: (document, name) =>
    (document as unknown as { _createAttribute(name: string): Attr })._createAttribute(name),
};

/** False if a later xmldom has given its nodes a field that ours lack. */
export function knowsEveryField(): boolean {
  const document = new DOMImplementation().createDocument(null, '');
  const samples = ({ element, text, attribute }: Allocator): object[] => {
    const made = element(document, 'a');
    return [made, made.attributes, made.childNodes, text(document, 'a'), attribute(document, 'a')];
  };
  const ours = samples(OWN);
  return samples(XMLDOM).every((node, at) => Object.keys(node).every((key) => Object.hasOwn(ours[at] as object, key)));
}

/** Makes nodes, and checks no names. */
export const allocate: Allocator = knowsEveryField() ? OWN : XMLDOM;
