import { defineMethod } from './extensions.js';
import * as access from './methods/access.js';
import * as attributes from './methods/attributes.js';
import * as filtering from './methods/filtering.js';
import * as finding from './methods/finding.js';
import * as inserting from './methods/inserting.js';
import * as markup from './methods/markup.js';
import * as output from './methods/output.js';
import * as removing from './methods/removing.js';
import * as text from './methods/text.js';
import * as traversal from './methods/traversal.js';
import * as wrapping from './methods/wrapping.js';
import * as xpath from './methods/xpath.js';

type Methods = typeof access &
  typeof attributes &
  typeof filtering &
  typeof finding &
  typeof inserting &
  typeof markup &
  typeof output &
  typeof removing &
  typeof text &
  typeof traversal &
  typeof wrapping &
  typeof xpath;

declare module './selection.js' {
  interface Selection extends Methods {}
}

const TOPICS: object[] = [
  access,
  attributes,
  filtering,
  finding,
  inserting,
  markup,
  output,
  removing,
  text,
  traversal,
  wrapping,
  xpath,
];

for (const topic of TOPICS) for (const [name, method] of Object.entries(topic)) defineMethod(name, method);
