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
  /** Where the parts of resumable uploads wait. A folder of this process alone. */
  readonly uploadsDir: string;
  readonly log: Logger;
  readonly peers?: Peers;
}

export interface Dav {
  /** Resolves when the answer is written, and throws when there is an error to send. */
  handle(exchange: Exchange): Promise<void>;
  /** The same for an upload in parts, whose path is `/USER/ID` or below. */
  handleUpload(exchange: Exchange): Promise<void>;
  close(): Promise<void>;
}

type Handler = (exchange: Exchange) => Promise<void> | void;

/** What webdav-server gets in place of the request. It would split the real path at `\`, and throw on a bare `%`. */
interface Dispatch extends Pick<IncomingMessage, 'method' | 'url' | 'headers'> {
  readonly exchange: Exchange;
  readonly settle: (answer: Promise<void>) => void;
}

interface SignedInUser extends webdav.IUser {
  readonly drive: Drive;
}

/** And in place of the response, to which it would add headers that open the files to every web site. */
const NO_RESPONSE = { setHeader() {}, on() {} } as unknown as ServerResponse;

function dispatchOf(context: webdav.HTTPRequestContext): Dispatch {
  return context.request as unknown as Dispatch;
}

/** The drive under the names that the client knows. */
function driveAsSpelled({ request, drive }: Exchange): Drive {
  const { spelling } = clientOf(request);
  return spelling ? drive.withAlias(spelling.restore) : drive;
}

/** The listener has checked the password. This gives the user the drive. */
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
  // None of its own handlers stays: its POST, for one, acts as PUT.
  server.methods = {};
  for (const [name, handler] of Object.entries(handlers)) server.method(name, toMethod(handler));
  server.onUnknownMethod(toMethod(refuseMethod));

  return {
    // Most requests are PROPFINDs of one name, and webdav-server's context would be a tenth of their cost.
    handle: (exchange) =>
      exchange.request.method === 'PROPFIND'
        ? run(handlers.PROPFIND as Handler, exchange, driveAsSpelled(exchange))
        : new Promise((settle) => {
            const { method } = exchange.request;
            // It asks for this path's type, which is known. For `/`, or without a depth, it would throw and catch inside.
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
