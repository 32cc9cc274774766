/**
 * Resolves once the microtask queue is empty, so every promise that needs no I/O or timer has settled. That holds only
 * if it is called from a microtask, such as after an `await`.
 */
export const afterPromises = (): Promise<void> => new Promise(process.nextTick);
