/** Stands for node:util in a bundle. Importing the real one reads every export, and so loads its parsers and decoders. */
export const { isDeepStrictEqual, promisify } = process.getBuiltinModule("node:util");
