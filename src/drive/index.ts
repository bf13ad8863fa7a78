export { FULL_SCOPE } from './basics/rights.ts';
export { toDriveError } from './basics/upstream-errors.ts';
export { Drives } from './drives.ts';
export { openDrive } from './standalone.ts';
