export { isFinderMetadata } from './clients/finder.ts';
export { HttpError, sendError, toHttpError } from './errors.ts';
export { answerOptions } from './methods/options.ts';
export { encodePath, parseRequestPath } from './paths.ts';
