import { createHash } from 'node:crypto';
import { z } from 'zod';
import { assertMayWrite } from '../drive/index.ts';
import { RESERVED_FOLDER } from '../drive/paths.ts';
import type { Invite, Lock, ShareAccess } from '../drive/types.ts';
import { HttpError } from '../http/errors.ts';
import type { Exchange } from '../http/exchange.ts';
import { serveRewind } from './history.ts';
import { readJson } from './json.ts';
import { drivePath, readQuery } from './parameters.ts';
import { answer, noContent, type Route } from './route.ts';
import type {
  AccessJson,
  InviteJson,
  LockJson,
  MemberJson,
  OperationJson,
  SharedFolderJson,
  SpaceJson,
  TrashJson,
} from './wire.ts';

export const API_FOLDER = `${RESERVED_FOLDER}/api`;

const id = z.string().min(1);
const email = z
  .string()
  .trim()
  .max(320)
  .regex(/^[^\s@\p{C}]+@[^\s@,;<>\p{C}]+$/u, 'it must be an email address');
const newMember = z
  .strictObject({
    path: drivePath,
    email: email.optional(),
    access: z.enum(['read-only', 'read-write']).optional(),
    delegate: z.boolean().optional(),
  })
  .superRefine((asked, context) => {
    if (asked.delegate !== undefined && !asked.email && !asked.access) return;
    for (const name of ['email', 'access'] as const)
      if (!asked[name]) context.addIssue({ code: 'custom', path: [name], message: 'an invitation needs it' });
  });

function accessJson(access: ShareAccess): AccessJson {
  return access === 'read_write' ? 'read-write' : 'read-only';
}

/** An opaque id for an invitation or a lock, so that its token is not sent to the client. */
function idOf({ token }: Invite | Lock): string {
  return createHash('sha256').update(token).digest('hex').slice(0, 24);
}

function inviteJson(invite: Invite): InviteJson {
  const { owner, name, access, home } = invite;
  return { id: idOf(invite), owner, name, access: accessJson(access), path: home };
}

async function tokenOf({ drive }: Exchange, wanted: string): Promise<string> {
  const invite = (await drive.sharing.invites()).find((candidate) => idOf(candidate) === wanted);
  if (!invite) throw new HttpError(404, 'There is no such invitation. Its owner may have withdrawn it.');
  return invite.token;
}

const space: Route = {
  GET: answer(200, async ({ drive }): Promise<SpaceJson> => {
    const { total, used } = await drive.space();
    return { total, used };
  }),
};

const trash: Route = {
  GET: answer(200, ({ drive }): Promise<TrashJson> => drive.trashTotals()),
  DELETE: noContent(({ drive }) => drive.emptyTrash()),
};

const operations: Route = {
  GET: answer(
    200,
    async ({ drive }): Promise<OperationJson[]> =>
      (await drive.operations()).map(({ kind, path, stage, done, total }) => ({ kind, path, stage, done, total })),
  ),
};

const locks: Route = {
  GET: answer(
    200,
    async ({ drive }): Promise<LockJson[]> =>
      (await drive.locks.all()).map((lock) => ({
        id: idOf(lock),
        path: lock.path,
        holder: lock.holder,
        expires: new Date(lock.expires).toISOString(),
      })),
  ),
  DELETE: noContent(async (exchange) => {
    const { drive, log } = exchange;
    const wanted = readQuery(exchange, { id }).id;
    assertMayWrite(drive.scope);
    const lock = (await drive.locks.all()).find((one) => idOf(one) === wanted);
    if (!lock) throw new HttpError(404, 'There is no such lock. It may have expired.');
    await drive.locks.break(lock.token);
    log.info({ user: drive.account, path: lock.path, holder: lock.holder }, 'lock broken');
  }),
};

const members: Route = {
  GET: answer(200, async (exchange): Promise<MemberJson[]> => {
    const { drive } = exchange;
    const { path } = readQuery(exchange, { path: drivePath });
    const found = await drive.sharing.members(path);
    const stored = (await drive.stat(path))?.path ?? path;
    const delegate = (await drive.sharing.teamFolders()).includes(stored) || undefined;
    return found.map(({ email, access, status }) => ({ email, access: accessJson(access), status, delegate }));
  }),
  POST: noContent(async (exchange) => {
    const { sharing } = exchange.drive;
    const { path, email, access, delegate } = await readJson(exchange, newMember);
    if (email) await sharing.invite(path, email, access === 'read-write' ? 'read_write' : 'read_only');
    if (delegate !== undefined) await sharing.delegate(path, delegate);
  }),
  DELETE: noContent((exchange) => {
    const member = readQuery(exchange, { path: drivePath, email: id });
    return exchange.drive.sharing.removeMember(member.path, member.email);
  }),
};

const sharedFolders: Route = {
  GET: answer(200, async ({ drive: { sharing } }): Promise<SharedFolderJson[]> => {
    const teams = await sharing.teamFolders();
    const paths = new Set([...(await sharing.sharedFolders()), ...teams]);
    return [...paths].map((path) => ({ path, delegate: teams.includes(path) || undefined }));
  }),
};

const invites: Route = {
  GET: answer(200, async ({ drive }) => (await drive.sharing.invites()).map(inviteJson)),
  DELETE: noContent(async (exchange) => {
    await exchange.drive.sharing.reject(await tokenOf(exchange, readQuery(exchange, { id }).id));
  }),
};

const mounts: Route = {
  POST: noContent(async (exchange) => {
    const { invite } = await readJson(exchange, z.strictObject({ invite: id }));
    await exchange.drive.sharing.accept(await tokenOf(exchange, invite));
  }),
  DELETE: noContent((exchange) => exchange.drive.sharing.unmount(readQuery(exchange, { path: drivePath }).path)),
};

/** The API routes for the account as a whole. The drive enforces the sign-in's rights. */
export const ACCOUNT_ROUTES: ReadonlyMap<string, Route> = new Map([
  [`${API_FOLDER}/space`, space],
  [`${API_FOLDER}/trash`, trash],
  [`${API_FOLDER}/operations`, operations],
  [`${API_FOLDER}/locks`, locks],
  [`${API_FOLDER}/rewind`, { POST: serveRewind }],
  [`${API_FOLDER}/members`, members],
  [`${API_FOLDER}/shared-folders`, sharedFolders],
  [`${API_FOLDER}/invites`, invites],
  [`${API_FOLDER}/mounts`, mounts],
]);
