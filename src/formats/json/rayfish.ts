import { ownText } from './badgerfish.js';
import { type Dialect, type Shape, ShapeFault, textIn } from './dialect.js';
import { isArray, isObject, type Json, jsonArray, jsonObject } from './value.js';

function entry(name: string, text: string | null, children: Json[]): Json {
  return jsonObject([
    ['#name', name],
    ['#text', text],
    ['#children', jsonArray(children)],
  ]);
}

function partsOf(value: Json): { name: string; text: string; children: Json[] } {
  const members = new Map(isObject(value) ? value.entries : []);
  const name = members.get('#name');
  const children = members.get('#children') ?? jsonArray([]);
  if (typeof name !== 'string') throw new ShapeFault('a node must be an object with a "#name"');
  if (!isArray(children)) throw new ShapeFault('"#children" must be an array');
  return { name, text: textIn(members.get('#text') ?? null, '"#text"'), children: children.items };
}

/** `{ "#name", "#text", "#children" }` for every node. An attribute is a child whose name starts with `@`. */
export const rayfish: Dialect = {
  title: 'Rayfish',

  write({ name, attributes }, children) {
    const elements = children.filter((child) => typeof child !== 'string').map(({ value }) => value);
    const nodes = attributes.map(({ name, value }) => entry(`@${name}`, value, [])).concat(elements);
    return entry(name, ownText(children) || null, nodes);
  },

  writeRoot: ({ value }) => value,

  read({ value }) {
    const { name, text, children } = partsOf(value);
    const shape: Shape = { name, attributes: [], children: [text] };
    for (const child of children) {
      const parts = partsOf(child);
      if (parts.name.startsWith('@')) shape.attributes.push([parts.name.slice(1), parts.text]);
      else shape.children.push({ name: parts.name, value: child });
    }
    return shape;
  },

  readRoot: (value) => ({ name: '', value }),
};
