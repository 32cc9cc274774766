import type { Link, Test } from './directives.js';
import type { Format } from './formatters.js';
import type { AttributeKind } from './places.js';
import type { Reader } from './plan.js';
import type { Column } from './scope.js';
import type { Values } from './shape.js';
import { encodeFolders, encodePart, isSafeURL, isSafeURLList } from './urls.js';
import { isAbsent, isSame, isTrue, toText } from './values.js';

/** Fixed text and values, in order. */
export type Pieces = readonly (string | (Reader & { isPath?: boolean | undefined }))[];

export function columnReader(column: Column | undefined, format?: Format): Reader {
  if (!column) return () => null;
  const { depth, index } = column;
  if (!format) return (run) => (run.rows[depth] as Values)[index];
  return (run) => {
    const value = (run.rows[depth] as Values)[index];
    return isAbsent(value) ? null : format(value);
  };
}

export function testReader(test: Test, column: Column | undefined): Reader<boolean> {
  const read = columnReader(column);
  switch (test) {
    case 'true':
      return (run) => isTrue(read(run));
    case 'false':
      return (run) => !isTrue(read(run));
    case 'present':
      return (run) => !isAbsent(read(run));
    case 'changed':
      return (run) => {
        if (!column) return false;
        const earlier = run.earlier[column.depth];
        return !earlier || !isSame(earlier[column.index], read(run));
      };
  }
}

const onlyValue = ([first, second]: Pieces): Reader | undefined =>
  typeof first === 'function' && second === undefined ? first : undefined;

export function textReader(pieces: Pieces): Reader {
  return (
    onlyValue(pieces) ??
    ((run) => {
      let text = '';
      for (const piece of pieces) text += typeof piece === 'string' ? piece : toText(piece(run));
      return text;
    })
  );
}

/** Null as soon as one value is NULL: half a URL is of no use. */
function joinedReader(pieces: Pieces, isURL: boolean): Reader<string | null> {
  const whole = onlyValue(pieces);
  if (whole) {
    return (run) => {
      const value = whole(run);
      return typeof value === 'string' ? value : isAbsent(value) ? null : toText(value);
    };
  }
  const namesHost = typeof pieces[0] === 'string' && pieces[0].startsWith('//');
  return (run) => {
    let text = '';
    for (const piece of pieces) {
      const value = typeof piece === 'string' ? piece : piece(run);
      if (isAbsent(value)) return null;
      if (!isURL || typeof piece === 'string') text += toText(value);
      else text += piece.isPath ? encodeFolders(toText(value)) : encodePart(toText(value));
    }
    // An empty value in /{a}/{b} would make b the host.
    return isURL && !namesHost && text.startsWith('//') ? null : text;
  };
}

export function linkReader(pieces: Pieces, link: Link): Reader<string | null> {
  const read = attributeReader('url', pieces, null);
  return (run) => {
    const url = read(run);
    return url === null ? null : link(url, run);
  };
}

/** `written` is the attribute's value in the template, which only `class` keeps. */
export function attributeReader(kind: AttributeKind, pieces: Pieces, written: string | null): Reader<string | null> {
  const read = joinedReader(pieces, kind === 'url' || kind === 'url-list');
  switch (kind) {
    case 'text':
      return read;
    case 'url':
    case 'url-list': {
      const isSafe = kind === 'url' ? isSafeURL : isSafeURLList;
      return (run) => {
        const url = read(run);
        return url !== null && isSafe(url) ? url : null;
      };
    }
    case 'boolean': {
      const truth = onlyValue(pieces) ?? read;
      return (run) => (isTrue(truth(run)) ? '' : null);
    }
    case 'class':
      return (run) => {
        const added = read(run);
        return added && written ? `${written} ${added}` : added || written;
      };
  }
}
