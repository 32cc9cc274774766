// The paths of the option `fields`, such as `media:group/media:content[medium=video]@url`.

import { argumentError, describeValue, RowloomError } from '../../base/errors.js';
import { isRecord } from '../../base/options.js';
import { localName, prefixOf } from './xml/tags.js';

/** The name of an element, an attribute or a JSON member. */
export interface PathName {
  written: string;
  /** In lower case, as `local` is, since feeds are read in any letter case. Empty where there is none. */
  prefix: string;
  local: string;
  /** What the option `namespaces` gives for the prefix. */
  uri: string | undefined;
}

export interface PathStep extends PathName {
  /** The values that the element's attributes must have. */
  conditions: { attribute: PathName; value: string }[];
}

export interface OwnPath {
  /** The field's name. */
  key: string;
  written: string;
  /** Empty for an attribute of the item itself. */
  steps: PathStep[];
  attribute: PathName | undefined;
  /** Whether it asks for every value, and not only the first. */
  isList: boolean;
}

const WORD = String.raw`[\p{L}\p{N}_$][\p{L}\p{N}\p{M}_$.-]*`;
const NAME = `(?:${WORD}:)?${WORD}`;
const STEP = new RegExp(NAME, 'uy');
const NEXT_STEP = new RegExp(`/(${NAME})`, 'uy');
const CONDITION = new RegExp(String.raw`\[@?(${NAME}) *= *(?:"([^"]*)"|'([^']*)'|([^\]"']+))\]`, 'uy');
const ATTRIBUTE = new RegExp(`/?@(${NAME})`, 'uy');
const PREFIX = new RegExp(`^${WORD}$`, 'u');

/** Checks the two options, and reads each path. */
export function readOwnPaths(fields: unknown, namespaces: unknown = {}): OwnPath[] | undefined {
  const uris = readNamespaces(namespaces);
  if (fields === undefined) return undefined;
  if (!isRecord(fields)) throw argumentError('options.fields', "an object such as { salary: 'job:salary' }", fields);
  return Object.entries(fields).map(([key, path]) => {
    if (typeof path === 'string' && path.trim() !== '') return readPath(key, path.trim(), uris);
    throw argumentError(`The path of the field ${describeValue(key)}`, 'a string such as "job:salary"', path);
  });
}

function readNamespaces(namespaces: unknown): Map<string, string> {
  if (!isRecord(namespaces)) throw argumentError('options.namespaces', 'an object of prefixes and URIs', namespaces);
  const uris = new Map<string, string>();
  for (const [prefix, uri] of Object.entries(namespaces)) {
    if (!PREFIX.test(prefix)) throw argumentError('Each key of options.namespaces', 'a prefix such as "job"', prefix);
    if (typeof uri !== 'string' || uri.trim() === '') throw argumentError(`options.namespaces.${prefix}`, 'a URI', uri);
    uris.set(prefix.toLowerCase(), uri);
  }
  return uris;
}

function readPath(key: string, written: string, uris: ReadonlyMap<string, string>): OwnPath {
  let at = 0;
  const take = (pattern: RegExp): RegExpExecArray | null => {
    pattern.lastIndex = at;
    const match = pattern.exec(written);
    if (match) at = pattern.lastIndex;
    return match;
  };
  const nameOf = (name: string): PathName => {
    const prefix = prefixOf(name);
    return { written: name, prefix, local: localName(name), uri: uris.get(prefix) };
  };

  const steps: PathStep[] = [];
  for (let name = take(STEP)?.[0]; name !== undefined; name = take(NEXT_STEP)?.[1]) {
    const conditions: PathStep['conditions'] = [];
    for (let match = take(CONDITION); match; match = take(CONDITION)) {
      const value = (match[2] ?? match[3] ?? match[4] ?? '').trim();
      conditions.push({ attribute: nameOf(match[1] as string), value });
    }
    steps.push({ ...nameOf(name), conditions });
  }
  const attribute = written.startsWith('/') ? undefined : take(ATTRIBUTE)?.[1];
  const isList = at > 0 && take(/\[\]/y) !== null;
  if (at < written.length) {
    const problem = `The path ${describeValue(written)} of the field ${describeValue(key)} cannot be read`;
    const advice = 'Write it like job:salary, media:group/media:content@url, link[rel=replies]@href or category[].';
    throw new RowloomError(
      'ARGUMENT',
      `${problem}${at > 0 ? ` from ${describeValue(written.slice(at))} on` : ''}. ${advice}`,
    );
  }
  return { key, written, steps, attribute: attribute === undefined ? undefined : nameOf(attribute), isList };
}
