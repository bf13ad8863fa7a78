export { FULL_SCOPE } from './basics/rights.ts';
export { toDriveError } from './basics/upstream-errors.ts';
export { recognises } from './check/recognise.ts';
export { Drives } from './drives.ts';
export { withOwner } from './plan/steps.ts';
export { openDrive } from './standalone.ts';
