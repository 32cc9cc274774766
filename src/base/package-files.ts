// A variable, since bundlers take `new URL(…, import.meta.url)` for an asset that they must find and copy.
const here = import.meta.url;

/**
 * A file of the package, by its path from package.json. The build moves code between files, so no other module can find
 * one by its own `import.meta.url`. This one is two folders down in src/, and wherever the build puts it.
 */
export const packageFile = (path: string): URL => new URL(`../../${path}`, here);
