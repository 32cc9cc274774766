import { expect, it, onTestFinished, vi } from 'vitest';
import { template } from '../../../src/rowloom.js';

it('moves to a larger buffer only a few times for one long value with escapes', () => {
  const allocate = vi.spyOn(Buffer, 'allocUnsafeSlow');
  onTestFinished(() => allocate.mockRestore());
  const html = template('<p row-text="body"/>').render([{ body: `${'x'.repeat(49)}<`.repeat(10_000) }]);
  expect(html === `<p>${`${'x'.repeat(49)}&lt;`.repeat(10_000)}</p>`).toBe(true);
  expect(allocate.mock.calls.length).toBeLessThan(6);
});
