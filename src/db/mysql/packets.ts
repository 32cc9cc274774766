// The server hangs up on a statement that is longer than max_allowed_packet, which ends the transaction, and often
// before it has said why. So such a statement is never sent.
import type { ParameterValue } from '../driver.js';
import { statementError } from '../errors.js';
import type { Statement } from '../sql/statement.js';

/** The least that max_allowed_packet can be. */
const SMALLEST_LIMIT = 1024;
const HEADER_BYTES = 16;
/** The most that a value's type, length and NULL flag take. */
const OVERHEAD_BYTES = 13;
/** The most that a time or a number takes. */
const SCALAR_BYTES = 27;

function packetSize(values: readonly ParameterValue[], sizeOfText: (text: string) => number): number {
  let size = HEADER_BYTES;
  for (const value of values) {
    if (typeof value === 'string') size += OVERHEAD_BYTES + sizeOfText(value);
    else size += OVERHEAD_BYTES + (ArrayBuffer.isView(value) ? value.byteLength : SCALAR_BYTES);
  }
  return size;
}

/** Whether the values could take `limit` bytes or more. It is a quick upper bound, from the lengths of texts alone. */
export const mayExceedPacket = (values: readonly ParameterValue[], limit: number = SMALLEST_LIMIT): boolean =>
  packetSize(values, (text) => text.length * 3) >= limit;

export function checkPacket({ sql }: Statement, values: readonly ParameterValue[], limit: number): void {
  if (!mayExceedPacket(values, limit)) return;
  const size = packetSize(values, (text) => Buffer.byteLength(text));
  if (size < limit) return;
  const problem = `The values take ${size} bytes, and the server's max_allowed_packet is ${limit}`;
  throw statementError('PARAMETER', `${problem}. Raise that setting, or store less`, sql);
}
