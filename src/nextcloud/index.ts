export { type Address, addressOf, extraMethodsAt } from './address.ts';
export { pathInFiles, refusalFor } from './files.ts';
export { isAnswerToDevice } from './login.ts';
export { NextcloudRoutes } from './routes.ts';
