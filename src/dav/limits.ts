import { LONGEST_PATH } from '../drive/paths.ts';

const KiB = 1024;
const MiB = 1024 * KiB;
const HOUR = 3600;

/** What one request or account may ask for. docs/webdav.md states each of these. */
export const LIMITS = {
  pathBytes: LONGEST_PATH.bytes,
  pathDepth: LONGEST_PATH.levels,

  xmlBytes: 256 * KiB,
  xmlDepth: 32,
  /** Of an element's name, and of a namespace. A listing may repeat them for every entry. */
  xmlNameLength: 512,

  propertiesPerRequest: 256,
  propertiesPerFile: 128,
  propertyBytesPerFile: 64 * KiB,

  /** Descendants in a `Depth: infinity` listing. */
  treeEntries: 100_000,
  /** Well within the 30 s that the least patient clients wait for a first byte. */
  treeHoldBackSeconds: 10,
  listingCacheBytes: 48 * MiB,

  ifConditions: 128,
  /** A request for more gets the whole file. */
  ranges: 16,

  lockOwnerBytes: 4 * KiB,
  lockSeconds: 24 * HOUR,
  defaultLockSeconds: HOUR,

  uploadsPerScope: 100,
  partsPerUpload: 10_000,
  uploadIdleSeconds: 24 * HOUR,
  /** Free space on the gateway's disk that parts may not take. */
  uploadDiskReserve: 256 * MiB,
};
