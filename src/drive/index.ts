export { freeName } from './basics/names.ts';
export { assertMayWrite, assertWholeAccount, FULL_SCOPE } from './basics/rights.ts';
export { toDriveError } from './basics/upstream-errors.ts';
export { Drives } from './drives.ts';
export { withOwner } from './plan/steps.ts';
export type { Delegates } from './sharing/delegating.ts';
export { openDrive } from './standalone.ts';
export { hasOwnMarker, renewFingerprint } from './sync/account-marker.ts';
export { forVisitors } from './visitors.ts';
