import { type Child, type Dialect, ShapeFault, textIn } from './dialect.js';
import { isArray, isObject, type Json, jsonArray, jsonObject } from './value.js';

/** `["name", { attributes }, …children]`. It keeps all text, in order. */
export const jsonML: Dialect = {
  title: 'JsonML',

  write({ name, attributes }, children) {
    const head: Json[] = [name];
    if (attributes.length > 0) head.push(jsonObject(attributes.map(({ name, value }) => [name, value])));
    return jsonArray(head.concat(children.map((child) => (typeof child === 'string' ? child : child.value))));
  },

  writeRoot: ({ value }) => value,

  read({ value }) {
    const [name, ...rest] = isArray(value) ? value.items : [];
    if (typeof name !== 'string') throw new ShapeFault('an element must be an array that starts with its name');
    const [first] = rest;
    const childOf = (item: Json): Child => (isArray(item) ? { name: '', value: item } : textIn(item, 'a child'));
    return {
      name,
      attributes: isObject(first) ? first.entries.map(([key, text]) => [key, textIn(text, `"${key}"`)]) : [],
      children: rest.slice(isObject(first) ? 1 : 0).map(childOf),
    };
  },

  readRoot: (value) => ({ name: '', value }),
};
