export { type ClientOptions, TuchaClient } from './client.ts';
export type { Download } from './download.ts';
export { TuchaError } from './errors.ts';
export { ContentHasher, hashBytes, INLINE_BYTES, inlineBytes } from './hash.ts';
export { TuchaServer } from './server.ts';
export type { UploadSource } from './upload.ts';
