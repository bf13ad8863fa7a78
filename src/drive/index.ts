export { FULL_SCOPE } from './access.ts';
export { Drives } from './drives.ts';
export { openDrive } from './standalone.ts';
export { toDriveError } from './upstream-errors.ts';
