import { createRequire } from 'node:module';

const require = createRequire(import.meta.url);

/** A package loaded on first use, synchronously, so that programs pay only for what they call. */
export function lazyPackage<Exports>(name: string): () => Exports {
  let loaded: Exports | undefined;
  return () => {
    loaded ??= require(name) as Exports;
    return loaded;
  };
}
