export type { GatewayOptions } from './config.ts';
export { TuchaFileSystem, type TuchaFileSystemOptions } from './dav/index.ts';
export { createGateway, type Gateway } from './gateway.ts';
export { type ClientOptions, type Download, TuchaClient, TuchaError, type UploadSource } from './tucha/index.ts';
export type * from './tucha/types.ts';
