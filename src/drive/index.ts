export { freeName } from './basics/names.ts';
export { assertMayWrite, assertWholeAccount, FULL_SCOPE } from './basics/rights.ts';
export { toDriveError } from './basics/upstream-errors.ts';
export { recognises } from './check/recognise.ts';
export { Drives } from './drives.ts';
export type { Delegates } from './operations/delegating.ts';
export { withOwner } from './plan/steps.ts';
export { openDrive } from './standalone.ts';
export { forVisitors } from './visitors.ts';
