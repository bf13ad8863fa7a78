import { nameOf } from '../../../drive/paths.ts';
import type { AccessJson, InviteJson, MemberJson, SharedFolderJson } from '../../wire.ts';
import { api } from '../api.ts';
import { announceChange } from '../changes.ts';
import { pickFolder } from '../files/folder-picker.ts';
import { routeLink, type View } from '../router.ts';
import { may } from '../session.ts';
import { t } from '../text/index.ts';
import { button, choice, emptyState, field, item } from '../ui/controls.ts';
import { confirm, openDialog } from '../ui/dialog.ts';
import { h } from '../ui/dom.ts';
import { loaded } from '../ui/loaded.ts';
import { attempt } from '../ui/toast.ts';
import { folderUrl } from '../urls.ts';
import { frame } from './frame.ts';

function teamChoice(path: string, isTeam: boolean): HTMLElement {
  const box = h('input', { type: 'checkbox', checked: isTeam });
  box.onchange = () =>
    attempt(() =>
      api.post('members', { path, delegate: box.checked }).catch((error: unknown) => {
        box.checked = !box.checked;
        throw error;
      }),
    );
  return h(
    'div',
    { class: 'team' },
    h('label', { class: 'option' }, box, t.teamFolder),
    h('small', {}, t.teamFolderHint),
  );
}

export async function openMembersDialog(path: string): Promise<void> {
  function memberItem({ email, access, status }: MemberJson): HTMLElement {
    const remove = (): Promise<void> => api.delete('members', { path, email }).then(members.reload);
    const note = `${t.rights[access]} · ${t.memberStates[status] ?? status}`;
    return item('people', email, note, button(t.removeMember(email), remove, { icon: 'close', look: 'icon' }));
  }
  const members = loaded(async () => {
    const found = await api.get<MemberJson[]>('members', { path });
    if (found.length === 0) return [h('p', {}, t.noMembers)];
    const hasWriters = found.some(({ access, status }) => access === 'read-write' && status !== 'rejected');
    const isTeam = found.some(({ delegate }) => delegate);
    return [h('ul', {}, ...found.map(memberItem)), (hasWriters || isTeam) && teamChoice(path, isTeam)];
  });

  // Not `type=email`, which refuses addresses in Cyrillic.
  const email = h('input', { required: true, inputmode: 'email', autocomplete: 'off', autocapitalize: 'off' });
  const access = choice({ 'read-only': t.rights['read-only'], 'read-write': t.rights['read-write'] });
  // Tucha tells capitals apart (T13), and a phone adds them unasked.
  const keepsCapitals = h('input', { type: 'checkbox' });
  const capitals = h('label', { class: 'option', hidden: true }, keepsCapitals, t.keepCapitals);
  email.oninput = () => {
    capitals.hidden = email.value === email.value.toLowerCase();
  };
  async function invite(): Promise<void> {
    if (!email.reportValidity()) return;
    const address = keepsCapitals.checked ? email.value : email.value.toLowerCase();
    await api.post('members', { path, email: address, access: access.value });
    [email.value, keepsCapitals.checked, capitals.hidden] = ['', false, true];
    await members.reload();
  }
  const submit = button(t.invite, invite, { look: 'primary' });
  submit.type = 'submit';
  const invitation = h('div', { class: 'invitation' }, field(t.email, email), field(t.access, access), submit);
  await openDialog(t.shareThis(nameOf(path)), [
    invitation,
    capitals,
    h('small', {}, t.howInvitesArrive),
    members.element,
  ]);
  announceChange();
}

export async function unmount(path: string): Promise<void> {
  if (!(await confirm(t.unmountTitle, t.unmountWarning(nameOf(path)), t.unmount))) return;
  await api.delete('mounts', { path });
  announceChange();
}

function inviteItem({ id, name, owner, access, path }: InviteJson): HTMLElement {
  const note = `${owner} · ${t.rights[access]}`;
  if (path !== undefined) {
    const title = routeLink(folderUrl(path), nameOf(path));
    return item('folder', title, note, may.changeAccount && button(t.unmount, () => unmount(path)));
  }
  const accept = (): Promise<void> => api.post('mounts', { invite: id }).then(announceChange);
  const reject = (): Promise<void> => api.delete('invites', { id }).then(announceChange);
  const answers = may.changeAccount ? [button(t.accept, accept, { look: 'primary' }), button(t.reject, reject)] : [];
  return item('people', name, note, ...answers);
}

async function shareChosenFolder(): Promise<void> {
  function objection(folder: string, share?: AccessJson): string | undefined {
    if (share) return t.onlyOwnerShares;
    return folder === '/' ? t.cannotShareRoot : undefined;
  }
  const folder = await pickFolder({ title: t.shareFolder, label: t.choose, objection });
  if (folder !== undefined) await openMembersDialog(folder);
}

function sharedFolderItem({ path, delegate }: SharedFolderJson): HTMLElement {
  const manage = may.changeAccount && button(t.members, () => openMembersDialog(path));
  return item(
    'folder',
    routeLink(folderUrl(path), nameOf(path)),
    delegate ? `${path} · ${t.isTeamFolder}` : path,
    manage,
  );
}

export function sharesView(signal: AbortSignal): View {
  const { element } = loaded(async () => {
    const invites = await api.get<InviteJson[]>('invites');
    const own = await api.get<SharedFolderJson[]>('shared-folders');
    return [
      invites.length > 0 ? h('ul', {}, ...invites.map(inviteItem)) : emptyState('people', t.noInvites),
      own.length > 0 && h('h2', {}, t.sharedByYou),
      own.length > 0 && h('ul', {}, ...own.map(sharedFolderItem)),
    ];
  }, signal);
  const share = may.changeAccount && button(t.shareFolder, shareChosenFolder, { icon: 'plus' });
  return frame(t.sharedWithYou, share, t.sharesIntroduction, element);
}
