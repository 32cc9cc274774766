// The pieces of markup that all generated pages share. Pages are built as lists of lines.

import { ESCAPERS } from '../../dom/write/escape.js';

export const text = ESCAPERS.html.text.escape;
export const attribute = ESCAPERS.html.attribute.escape;

/** Where a list's search box and rows begin. Its links lead there, so that on a phone the rows stay in sight. */
export const ROWS_FRAGMENT = '#rows';

/** The value of a directive that shows these result columns, with a space between them. */
export const spacedPattern = (names: readonly string[]): string =>
  names.length === 1 ? (names[0] as string) : names.map((name) => `{${name}}`).join(' ');

/** Fixed text inside a pattern. */
export const inPattern = (words: string): string => words.replace(/[{}]/g, '$&$&');

export const indented = (lines: readonly string[]): string[] => lines.map((line) => `  ${line}`);

/** An element whose content has lines of its own. */
export const block = (startTag: string, lines: readonly string[]): string[] => [
  startTag,
  ...indented(lines),
  `</${/\w+/.exec(startTag)?.[0]}>`,
];

/** `more` are attributes, each after a space. */
export function script(id: string, sql: readonly string[], more = ''): string[] {
  const startTag = `<script type="application/sql" id="${id}"${more}>`;
  return sql.length === 1 ? [`${startTag}${sql[0]}</script>`] : block(startTag, sql);
}

/** A part of a page, with the queries that it needs. */
export type Section = Record<'scripts' | 'markup', string[]>;

/** The files that every page leans on. */
export interface SharedFiles {
  layout: string;
  styleSheet: string;
}

export interface PageParts {
  /** The page's path in the site. */
  file: string;
  /** The query that gives the page its one row. */
  rootQuery?: string;
  /** The `<title>` element. */
  title: string;
  scripts: readonly string[];
  main: readonly string[];
}

/** Slots are off (`row-static`), so that a column called "pager" cannot fill the pager. */
export function page(
  { layout, styleSheet }: SharedFiles,
  { file, rootQuery, title, scripts, main }: PageParts,
): string {
  const lines = [
    '<!DOCTYPE html>',
    `<html row-layout="/${layout}"${rootQuery ? ` row-query="${rootQuery}"` : ''}>`,
    '<meta charset="utf-8">',
    title,
    `<link rel="stylesheet" href="${'../'.repeat(file.split('/').length - 1)}${styleSheet}" row-mock>`,
    ...(scripts.length > 0 ? ['', ...scripts] : []),
    '',
    ...block('<main row-block="main" id="main" row-static>', main),
  ];
  return `${lines.join('\n')}\n`;
}
