import type { IncomingMessage, ServerResponse } from 'node:http';
import type { Logger } from 'pino';
import { v2 as webdav } from 'webdav-server';
import { RESERVED_FOLDER } from '../drive/paths.ts';
import type { Drive } from '../drive/types.ts';
import type { Exchange } from '../http/exchange.ts';
import { VERSION } from '../version.ts';
import { clientOf } from './clients/index.ts';
import { guardFreeNames, inSync } from './conditions/sync.ts';
import { toDavError } from './dav-errors.ts';
import { DRIVE, TuchaFileSystem } from './file-system/tucha-file-system.ts';
import { ListingCache } from './listing/cache.ts';
import { copy, move } from './methods/copy-move.ts';
import { remove } from './methods/delete.ts';
import { serveFile } from './methods/get.ts';
import { lock } from './methods/lock.ts';
import { mkcol } from './methods/mkcol.ts';
import { answerOptions, notAllowed } from './methods/options.ts';
import { patch } from './methods/patch.ts';
import { propfind } from './methods/propfind.ts';
import { proppatch } from './methods/proppatch.ts';
import { put } from './methods/put.ts';
import { unlock } from './methods/unlock.ts';
import { serveUploads } from './uploads/routes.ts';
import { type Peers, UploadStore } from './uploads/store.ts';
import { pathInUploads, withoutFilesAlias } from './urls.ts';

export interface DavOptions {
  /** The folder for the parts of resumable uploads. No other process may use it. */
  readonly uploadsDir: string;
  readonly log: Logger;
  readonly peers?: Peers;
}

export interface Dav {
  /** Resolves when the answer is written, and throws when there is an error to send. */
  handle(exchange: Exchange): Promise<void>;
  /** Like `handle`, for a resumable upload, whose path is `/USER/ID` or below. */
  handleUpload(exchange: Exchange): Promise<void>;
  close(): Promise<void>;
}

type Handler = (exchange: Exchange) => Promise<void> | void;

/** Passed to webdav-server in place of the request, as it would split the real path at `\` and throw on a bare `%`. */
interface Dispatch extends Pick<IncomingMessage, 'method' | 'url' | 'headers'> {
  readonly exchange: Exchange;
  readonly settle: (answer: Promise<void>) => void;
}

interface SignedInUser extends webdav.IUser {
  readonly drive: Drive;
}

/** Passed to webdav-server in place of the response, as it would add CORS headers that open the files to every site. */
const NO_RESPONSE = { setHeader() {}, on() {} } as unknown as ServerResponse;

function dispatchOf(context: webdav.HTTPRequestContext): Dispatch {
  return context.request as unknown as Dispatch;
}

/** Returns the drive, made to accept names in the client's spelling. */
function driveAsSpelled({ request, drive }: Exchange): Drive {
  const { spelling } = clientOf(request);
  return spelling ? drive.withAlias(spelling.restore) : drive;
}

/** The password has already been checked, so this only attaches the drive to webdav-server's user. */
const AUTHENTICATION: webdav.HTTPAuthentication = {
  askForAuthentication: () => ({}),
  getUser(context, callback) {
    const drive = driveAsSpelled(dispatchOf(context).exchange);
    const user: SignedInUser = { uid: drive.account, username: drive.account, drive };
    callback(webdav.Errors.None, user);
  },
};

function refuseMethod({ request }: Exchange): never {
  throw notAllowed(`${request.method} is not supported here.`);
}

export function createDav({ uploadsDir, log, peers }: DavOptions): Dav {
  const listings = new ListingCache();
  const uploads = new UploadStore(uploadsDir, log, peers);
  const fileSystem = new TuchaFileSystem({ [DRIVE]: (context) => (context.user as SignedInUser).drive });
  const handlers: Record<string, Handler> = {
    OPTIONS: ({ response }) => answerOptions(response),
    GET: serveFile,
    HEAD: serveFile,
    PUT: put,
    PATCH: patch,
    DELETE: remove,
    MKCOL: mkcol,
    COPY: copy,
    MOVE: move,
    PROPFIND: (exchange) => propfind(exchange, listings),
    PROPPATCH: proppatch,
    LOCK: lock,
    UNLOCK: unlock,
  };

  async function run(handler: Handler, given: Exchange, drive: Drive | Promise<Drive>): Promise<void> {
    const exchange = withoutFilesAlias(inSync(drive === given.drive ? given : { ...given, drive: await drive }));
    const upload = pathInUploads(exchange.path);
    try {
      if (exchange.fingerprint) guardFreeNames(exchange.request);
      await (upload === undefined ? handler(exchange) : serveUploads(exchange, uploads, upload));
    } catch (error) {
      throw toDavError(exchange, error);
    }
  }

  // In the `chunked` form, webdav-server leaves the body to the handler.
  const toMethod = (handler: Handler): webdav.HTTPMethod => ({
    chunked: (context) =>
      dispatchOf(context).settle(run(handler, dispatchOf(context).exchange, fileSystem[DRIVE](context))),
  });
  const server = new webdav.WebDAVServer({
    requireAuthentification: true,
    httpAuthentication: AUTHENTICATION,
    rootFileSystem: fileSystem,
    version: VERSION,
  });
  // Remove all of webdav-server's own handlers. Its POST, for example, acts as PUT.
  server.methods = {};
  for (const [name, handler] of Object.entries(handlers)) server.method(name, toMethod(handler));
  server.onUnknownMethod(toMethod(refuseMethod));

  return {
    // PROPFIND bypasses webdav-server: it is the commonest request, and the library's context would be 10% of its cost.
    handle: (exchange) =>
      exchange.request.method === 'PROPFIND'
        ? run(handlers.PROPFIND as Handler, exchange, driveAsSpelled(exchange))
        : new Promise((settle) => {
            const { method } = exchange.request;
            // webdav-server looks up the URL's type, which needs no call for this folder. With `/` or no Depth, it
            // would throw and catch an error internally.
            const dispatch: Dispatch = { method, url: RESERVED_FOLDER, headers: { depth: '0' }, exchange, settle };
            server.executeRequest(dispatch as unknown as IncomingMessage, NO_RESPONSE);
          }),
    handleUpload: (exchange) => run((part) => serveUploads(part, uploads, part.path), exchange, exchange.drive),
    close() {
      listings.clear();
      return uploads.close();
    },
  };
}
