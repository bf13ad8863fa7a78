export type { GatewayOptions } from './config.ts';
export { TuchaFileSystem, type TuchaFileSystemOptions } from './dav/index.ts';
export { createGateway, type Gateway } from './gateway.ts';
export { type ClientOptions, type Download, TuchaClient, TuchaError, type UploadSource } from './tucha/index.ts';
// The parameter and result types of `TuchaClient`'s methods.
export type {
  ByteRange,
  Content,
  FileItem,
  FolderItem,
  Invite,
  Item,
  ShareAccess,
  ShareMember,
  Space,
  TrashItem,
  Version,
} from './tucha/types.ts';
