// Preloaded with --import. On exit it prints every module that the process loaded, by import or require.
import { writeSync } from 'node:fs';
import { createRequire, register } from 'node:module';

const hook = `import { writeSync } from 'node:fs';
export const load = (url, context, next) => (writeSync(2, url + '\\n'), next(url, context));`;
register(`data:text/javascript,${encodeURIComponent(hook)}`);
process.on('exit', () => writeSync(2, Object.keys(createRequire(import.meta.url).cache).join('\n')));
