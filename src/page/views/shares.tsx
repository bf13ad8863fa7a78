import type { VNode } from 'preact';
import { nameOf } from '../../drive/paths.ts';
import type { AccessJson, InviteJson, SharedFolderJson } from '../../web/wire.ts';
import { api } from '../api.ts';
import { pickFolder } from '../files/folder-picker.tsx';
import { may } from '../session.ts';
import { t } from '../text/index.ts';
import { change } from '../ui/act.ts';
import { Button, Empty, Item, RouteLink } from '../ui/controls.tsx';
import { confirm } from '../ui/dialog.tsx';
import { Loaded, useLoaded } from '../ui/loaded.tsx';
import { folderUrl } from '../urls.ts';
import { Frame } from './frame.tsx';
import { openMembersDialog } from './members.tsx';
export async function unmount(path: string): Promise<void> {
  if (await confirm(t.unmountTitle, [t.unmountWarning(nameOf(path))], t.unmount))
    await change(api.delete('mounts', { path }));
}

function Invitation({ invite: { id, name, owner, access, path } }: { readonly invite: InviteJson }): VNode {
  const note = `${owner} · ${t.rights[access]}`;
  if (path !== undefined)
    return (
      <Item icon="folder" title={<RouteLink href={folderUrl(path)}>{nameOf(path)}</RouteLink>} note={note}>
        {may.changeAccount && <Button label={t.unmount} run={() => unmount(path)} />}
      </Item>
    );
  return (
    <Item icon="people" title={name} note={note}>
      {may.changeAccount && (
        <Button label={t.accept} run={() => change(api.post('mounts', { invite: id }))} actionKey={id} look="primary" />
      )}
      {may.changeAccount && (
        <Button label={t.reject} run={() => change(api.delete('invites', { id }))} actionKey={id} />
      )}
    </Item>
  );
}

async function shareChosenFolder(): Promise<void> {
  function objection(folder: string, share?: AccessJson): string | undefined {
    if (share) return t.onlyOwnerShares;
    return folder === '/' ? t.cannotShareRoot : undefined;
  }
  const folder = await pickFolder({ title: t.shareFolder, label: t.choose, objection });
  if (folder !== undefined) await openMembersDialog(folder);
}

function SharedFolder({ path, delegate }: SharedFolderJson): VNode {
  return (
    <Item
      icon="folder"
      title={<RouteLink href={folderUrl(path)}>{nameOf(path)}</RouteLink>}
      note={delegate ? `${path} · ${t.isTeamFolder}` : path}
    >
      {may.changeAccount && <Button label={t.members} run={() => openMembersDialog(path)} />}
    </Item>
  );
}

export function SharesView(): VNode {
  const shares = useLoaded(() =>
    Promise.all([api.get<InviteJson[]>('invites'), api.get<SharedFolderJson[]>('shared-folders')]),
  );
  const share = may.changeAccount && <Button label={t.shareFolder} run={shareChosenFolder} icon="plus" />;
  return (
    <Frame title={t.sharedWithYou} control={share} introduction={t.sharesIntroduction}>
      <Loaded from={shares}>
        {([invites, own]) => (
          <>
            {invites.length > 0 ? (
              <ul>
                {invites.map((invite) => (
                  <Invitation key={invite.id} invite={invite} />
                ))}
              </ul>
            ) : (
              <Empty icon="people" text={t.noInvites} />
            )}
            {own.length > 0 && <h2>{t.sharedByYou}</h2>}
            <ul>
              {own.map((folder) => (
                <SharedFolder key={folder.path} {...folder} />
              ))}
            </ul>
          </>
        )}
      </Loaded>
    </Frame>
  );
}
