// What `format` and `convert` share.
import { Option } from 'commander';
import { wholeNumber } from './options.js';
import { printable } from './terminal.js';

export function indentOption(byDefault: string): Option {
  return new Option('--indent <spaces>', `spaces for each level, or "tab" (default: ${byDefault})`).argParser(
    (text: string): number | string => (text === 'tab' ? '\t' : wholeNumber(0, 16)(text)),
  );
}

/** Writes to standard output exactly, but to a terminal without the control characters that could steer it. */
export function printData(data: string | Buffer): void {
  process.stdout.write(process.stdout.isTTY ? printable(data.toString().replaceAll('\r\n', '\n')) : data);
}
