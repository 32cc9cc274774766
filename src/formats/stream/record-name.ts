import { argumentError } from '../../base/errors.js';
import { isLocalName, type Namespaces, prefixOf } from '../../dom/names.js';

/** Whether an element starts a record, given its name as written and the namespaces declared on and around it. */
export type RecordTest = (name: string, scope: Namespaces) => boolean;

const EXPECTED =
  'an element name such as "item", "dc:record" or "*|entry", or several with commas between. ' +
  'A stream cannot be searched with a full selector: test each record in the loop instead';

function testFor(wanted: string, given: Namespaces, whole: string): RecordTest {
  const [first = '', second, third] = wanted.split(/\\?:|\|/);
  const [prefix, local] = second === undefined ? ['', first] : [first, second];
  if (third !== undefined || !isLocalName(local) || !(prefix === '' || prefix === '*' || isLocalName(prefix))) {
    throw argumentError('The record name', EXPECTED, whole);
  }
  const suffix = `:${local}`;
  const hasLocalName = (name: string): boolean => name === local || name.endsWith(suffix);
  if (prefix === '*') return hasLocalName;
  const uri = wanted.startsWith('|') ? '' : given.get(prefix);
  if (uri === undefined && prefix === '') return (name) => name === local;
  return (name, scope) => hasLocalName(name) && (scope.get(prefixOf(name) ?? '') ?? '') === (uri ?? scope.get(prefix));
}

/** Reads names as selectors do. A prefix means what `given` says, or else what the document says. */
export function recordTest(names: string, given: Namespaces): RecordTest {
  if (typeof names !== 'string') throw argumentError('The record name', 'a string', names);
  const tests = names.split(',').map((name) => testFor(name.trim(), given, names));
  return tests.length === 1 ? (tests[0] as RecordTest) : (name, scope) => tests.some((test) => test(name, scope));
}
