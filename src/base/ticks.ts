/** Resolves once every promise that can settle without waiting has, if it is called from the callback of a promise. */
export const afterPromises = (): Promise<void> => new Promise(process.nextTick);
