import { withoutFeedScheme } from '../base/http/urls.js';
import type { Source } from '../base/source.js';
import { report } from './terminal.js';

/** The source that a command-line argument names: `-` is standard input, and all else a path or a URL. */
export function sourceFromArgument(argument: string): Source {
  if (argument === '-') {
    // Otherwise the command would seem to hang.
    if (process.stdin.isTTY) report('Reading standard input. End it with Ctrl-D.');
    return process.stdin;
  }
  return /^file:\/\//i.test(argument) && URL.canParse(argument) ? new URL(argument) : withoutFeedScheme(argument);
}
