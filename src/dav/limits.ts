import { LONGEST_PATH } from '../drive/paths.ts';

const KiB = 1024;
const MiB = 1024 * KiB;
const HOUR = 3600;

/** What one request or account may ask for. docs/reference/webdav.md states each of these. */
export const LIMITS = {
  pathBytes: LONGEST_PATH.bytes,
  pathDepth: LONGEST_PATH.levels,

  xmlBytes: 256 * KiB,
  xmlDepth: 32,
  /** The longest element name or namespace. A listing may repeat them for every entry. */
  xmlNameLength: 512,

  propertiesPerRequest: 256,
  propertiesPerFile: 128,
  propertyBytesPerFile: 64 * KiB,

  /** Descendants in a `Depth: infinity` listing. */
  treeEntries: 100_000,
  /** How long a `Depth: infinity` listing is buffered. The least patient clients wait 30 s for a first byte. */
  treeHoldBackSeconds: 10,
  listingCacheBytes: 48 * MiB,

  ifConditions: 128,
  /** A request for more byte ranges than this gets the whole file. */
  ranges: 16,

  lockOwnerBytes: 4 * KiB,
  lockSeconds: 24 * HOUR,
  defaultLockSeconds: HOUR,

  uploadsPerScope: 100,
  partsPerUpload: 10_000,
  uploadIdleSeconds: 24 * HOUR,
  /** The free space on the gateway's disk that upload parts must leave. */
  uploadDiskReserve: 256 * MiB,
};
