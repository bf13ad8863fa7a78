import { createHash } from 'node:crypto';
import { z } from 'zod';
import type { Exchange } from '../dav/exchange.ts';
import { HttpError } from '../dav/index.ts';
import { RESERVED_FOLDER } from '../drive/paths.ts';
import type { Invite, PublicLink, ShareAccess } from '../drive/types.ts';
import { entryJson } from './entries.ts';
import { readJson, sendJson } from './json.ts';
import { drivePath, readQuery } from './parameters.ts';
import type { Handler, Route } from './route.ts';
import type { AccessJson, InviteJson, LinkJson, MemberJson, SharedFolderJson, SpaceJson, TrashJson } from './wire.ts';

export const API_FOLDER = `${RESERVED_FOLDER}/api`;

const id = z.string().min(1);
const email = z
  .string()
  .trim()
  .max(320)
  .regex(/^[^\s@\p{C}]+@[^\s@\p{C}]+$/u, 'it must be an email address');
const newMember = z.strictObject({ path: drivePath, email, access: z.enum(['read-only', 'read-write']) });
const linkToSave = z.strictObject({ link: z.string().trim().min(1), folder: drivePath });

function answer(status: number, work: (exchange: Exchange) => Promise<object>): Handler {
  return async (exchange) => sendJson(exchange.response, status, await work(exchange));
}

function noContent(work: (exchange: Exchange) => Promise<void>): Handler {
  return async (exchange) => {
    await work(exchange);
    exchange.response.writeHead(204).end();
  };
}

function accessJson(access: ShareAccess): AccessJson {
  return access === 'read_write' ? 'read-write' : 'read-only';
}

function linkJson({ id, path, kind, url }: PublicLink): LinkJson {
  return { id, path, kind, url };
}

/** Tucha's own token for the invitation stays in the gateway. */
function idOf({ token }: Invite): string {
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

const links: Route = {
  GET: answer(200, async ({ drive }) => (await drive.sharing.links()).map(linkJson)),
  POST: answer(201, async (exchange) => {
    const { path } = await readJson(exchange, z.strictObject({ path: drivePath }));
    return linkJson(await exchange.drive.sharing.publish(path));
  }),
  DELETE: noContent((exchange) => exchange.drive.sharing.unpublish(readQuery(exchange, { id }).id)),
};

const savedLinks: Route = {
  POST: answer(201, async (exchange) => {
    const { link, folder } = await readJson(exchange, linkToSave);
    return entryJson(await exchange.drive.sharing.saveLink(link, folder));
  }),
};

const members: Route = {
  GET: answer(200, async (exchange): Promise<MemberJson[]> => {
    const found = await exchange.drive.sharing.members(readQuery(exchange, { path: drivePath }).path);
    return found.map(({ email, access, status }) => ({ email, access: accessJson(access), status }));
  }),
  POST: noContent(async (exchange) => {
    const { path, email, access } = await readJson(exchange, newMember);
    await exchange.drive.sharing.invite(path, email, access === 'read-write' ? 'read_write' : 'read_only');
  }),
  DELETE: noContent((exchange) => {
    const member = readQuery(exchange, { path: drivePath, email: id });
    return exchange.drive.sharing.removeMember(member.path, member.email);
  }),
};

const sharedFolders: Route = {
  GET: answer(
    200,
    async ({ drive }): Promise<SharedFolderJson[]> => (await drive.sharing.sharedFolders()).map((path) => ({ path })),
  ),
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

/** What belongs to the account rather than to one path. The drive refuses what a sign-in may not do. */
export const ACCOUNT_ROUTES: ReadonlyMap<string, Route> = new Map([
  [`${API_FOLDER}/space`, space],
  [`${API_FOLDER}/trash`, trash],
  [`${API_FOLDER}/links`, links],
  [`${API_FOLDER}/saved-links`, savedLinks],
  [`${API_FOLDER}/members`, members],
  [`${API_FOLDER}/shared-folders`, sharedFolders],
  [`${API_FOLDER}/invites`, invites],
  [`${API_FOLDER}/mounts`, mounts],
]);
