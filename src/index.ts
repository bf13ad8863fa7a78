export type { GatewayOptions } from './config.ts';
export { TuchaFileSystem } from './dav/index.ts';
export { createGateway, type Gateway } from './gateway.ts';
export { TuchaClient, TuchaError } from './tucha/index.ts';
export type { Content, FileItem, FolderItem, Item, Space } from './tucha/types.ts';
