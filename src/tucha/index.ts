export { type ClientOptions, TuchaClient } from './client.ts';
export type { Download } from './download.ts';
export { TuchaError } from './errors.ts';
export { ContentHasher, hashBytes, INLINE_BYTES, inlineBytes } from './hash.ts';
export { FEW_SUBFOLDERS, type Fetched, isFolder } from './listing.ts';
export { type Counts, countsOf } from './page.ts';
export { TuchaServer } from './server.ts';
export type { UploadSource } from './upload.ts';
