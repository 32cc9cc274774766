// A chart has no viewBox: places across it are percentages, and places down it are pixels. So it fills any width
// while its text keeps its size, and it needs no CSS, which a Content-Security-Policy might refuse.
// Text cannot be measured on a server, so room for it is estimated, and at the width of a phone.

import { ESCAPERS } from '../../dom/write/escape.js';

/** The least width, in pixels, at which nothing may overlap. */
export const NARROWEST = 300;
export const FONT_SIZE = 12;

export type Attributes = Record<string, string | number | undefined>;

export const escapeText = ESCAPERS.xml.text.escape;

/** An element as markup. `content` is markup too. */
export function tag(name: string, attributes: Attributes, content = ''): string {
  const written = Object.entries(attributes).map(([key, value]) => {
    if (value === undefined) return '';
    return ` ${key}="${typeof value === 'number' ? Number(value.toFixed(2)) : ESCAPERS.xml.attribute.escape(value)}"`;
  });
  return `<${name}${written.join('')}${content ? `>${content}</${name}>` : '/>'}`;
}

export const tooltip = (text: string): string => tag('title', {}, escapeText(text));

/** Axes and legends. In a chart that has links, a screen reader would otherwise read out each of their labels. */
export const decoration = (markup: string, attributes?: Attributes): string =>
  markup && tag('g', { 'aria-hidden': 'true', ...attributes }, markup);

export const percent = (share: number): string => `${Number((share * 100).toFixed(3))}%`;

const WIDE = /[\p{sc=Han}\p{sc=Hiragana}\p{sc=Katakana}\p{sc=Hangul}\p{Extended_Pictographic}WM@%]/u;

function characterWidth(character: string): number {
  if (WIDE.test(character)) return FONT_SIZE;
  if (/[ .,:;'|!iljI]/.test(character)) return FONT_SIZE * 0.32;
  return FONT_SIZE * (/\p{Lu}/u.test(character) ? 0.7 : 0.6);
}

/** About how many pixels wide a text is. */
export const textWidth = (text: string): number => [...text].reduce((sum, one) => sum + characterWidth(one), 0);

export const widest = (texts: readonly string[]): number => Math.max(0, ...texts.map(textWidth));

const characters = new Intl.Segmenter();

/** The content of a `<text>` of at most `room` pixels. One that had to be cut has the whole as its tooltip. */
export function fitted(text: string, room: number): string {
  if (textWidth(text) <= room) return escapeText(text);
  let kept = '';
  for (const { segment } of characters.segment(text.slice(0, 200))) {
    if (textWidth(`${kept}${segment}…`) > room) break;
    kept += segment;
  }
  return `${escapeText(kept.trimEnd())}…${tooltip(text)}`;
}

/** Something to stack down a chart, drawn from the top left. */
export interface Part {
  markup: string;
  height: number;
}

export const gridLine = (ends: Attributes, isZero: boolean): string =>
  tag('line', { ...ends, stroke: 'currentColor', 'stroke-opacity': isZero ? 0.55 : 0.14 });
