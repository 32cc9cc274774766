// AssemblyScript: all that the kernel exports. `npm run build` compiles it to dist/kernel.wasm.
export * from './rows';
export * from './wire';
