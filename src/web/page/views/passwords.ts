import type { RightJson } from '../../wire.ts';
import { api } from '../api.ts';
import { announceChange } from '../changes.ts';
import { pickFolder } from '../files/folder-picker.ts';
import { formatTime } from '../format.ts';
import type { View } from '../router.ts';
import { session } from '../session.ts';
import { t } from '../text/index.ts';
import { button, choice, emptyState, field, item, labelledCopyField } from '../ui/controls.ts';
import { confirm, openDialog } from '../ui/dialog.ts';
import { h } from '../ui/dom.ts';
import { loaded } from '../ui/loaded.ts';
import { expiryChoice } from './expiry.ts';
import { frame } from './frame.ts';

interface AppPassword {
  readonly id: string;
  readonly name: string;
  readonly root: string;
  readonly right: RightJson;
  readonly exempt?: string;
  readonly expires?: string;
  readonly ended?: 'password-changed';
}

function askTerms(): Promise<{ name: string; password: string } | undefined> {
  const name = h('input', { required: true, maxlength: 100, autocomplete: 'off', placeholder: t.passwordNameExample });
  const root = h('input', { required: true, value: '/', autocomplete: 'off', spellcheck: 'false' });
  const right = choice(t.rights);
  const exempt = h('input', { autocomplete: 'off', spellcheck: 'false', placeholder: 'locks/, *.tmp' });
  const expiry = expiryChoice();
  const exemptField = field(t.exempt, exempt, t.exemptHint);
  exemptField.hidden = true;
  right.onchange = () => {
    exemptField.hidden = right.value !== 'append-only';
  };
  async function browse(): Promise<void> {
    root.value = (await pickFolder({ title: t.folder, label: t.choose })) ?? root.value;
  }
  const terms = (): object => ({
    name: name.value,
    root: root.value,
    right: right.value,
    exempt: (!exemptField.hidden && exempt.value.trim()) || undefined,
    expires: expiry.value(),
  });
  const fields = [
    field(t.columns.name, name),
    h('div', { class: 'with-button' }, field(t.folder, root), button(t.browse, browse)),
    field(t.access, right),
    exemptField,
    expiry.element,
  ];
  return openDialog(t.newPassword, fields, {
    label: t.create,
    work: () => api.post<{ name: string; password: string }>('app-passwords', terms()),
  });
}

async function create(): Promise<void> {
  const made = await askTerms();
  if (!made) return;
  announceChange();
  await openDialog(made.name, [
    h('p', {}, t.shownOnce),
    labelledCopyField(t.password, made.password),
    labelledCopyField(t.userName, session.account),
    labelledCopyField(t.address, `${session.address}/`),
  ]);
}

function passwordItem({ id, name, root, right, exempt, expires, ended }: AppPassword): HTMLElement {
  async function revoke(): Promise<void> {
    if (!(await confirm(t.revokePasswordTitle, t.revokePasswordWarning(name), t.revoke))) return;
    await api.delete(`app-passwords/${id}`);
    announceChange();
  }
  const terms = [
    root === '/' ? t.allFiles : root,
    t.rights[right],
    exempt && `${t.exempt}: ${exempt}`,
    ended ? t.passwordEnded : expires && t.until(formatTime(expires)),
  ];
  return item('key', name, terms.filter(Boolean).join(' · '), button(t.revoke, revoke));
}

export function passwordsView(signal: AbortSignal): View {
  const { element } = loaded(async () => {
    const passwords = await api.get<AppPassword[]>('app-passwords');
    return [passwords.length > 0 ? h('ul', {}, ...passwords.map(passwordItem)) : emptyState('key', t.noPasswords)];
  }, signal);
  const add = button(t.newPassword, create, { icon: 'plus', look: 'primary' });
  return frame(t.appPasswords, add, t.passwordsIntroduction, element);
}
