import { useSignal } from '@preact/signals';
import type { VNode } from 'preact';
import { useState } from 'preact/hooks';
import { nameOf } from '../../drive/paths.ts';
import type { AccessJson, MemberJson } from '../../web/wire.ts';
import { api } from '../api.ts';
import { t } from '../text/index.ts';
import { act, busy, change } from '../ui/act.ts';
import { Button, Checkbox, Choice, Field, Item, TextInput } from '../ui/controls.tsx';
import { Box, confirm } from '../ui/dialog.tsx';
import type { Layer } from '../ui/layers.ts';
import { openLayer } from '../ui/layers.ts';
import { Loaded, useLoaded } from '../ui/loaded.tsx';

const RIGHTS: Readonly<Record<AccessJson, string>> = {
  'read-only': t.rights['read-only'],
  'read-write': t.rights['read-write'],
};

function MemberItem({
  path,
  member: { email, access, status },
}: {
  readonly path: string;
  readonly member: MemberJson;
}): VNode {
  const other = access === 'read-only' ? 'read-write' : 'read-only';
  async function remove(): Promise<void> {
    if (await confirm(t.removeMemberTitle, [t.removeMemberWarning(email, nameOf(path))], t.remove))
      await change(api.delete('members', { path, email }));
  }
  return (
    <Item icon="people" title={email} note={`${RIGHTS[access]} · ${t.memberStates[status] ?? status}`}>
      {status !== 'rejected' && (
        <Button label={t.giveRight[other]} run={() => change(api.post('members', { path, email, access: other }))} />
      )}
      <Button label={t.removeMember(email)} run={remove} icon="close" look="icon" />
    </Item>
  );
}

function TeamChoice({ path, isTeam }: { readonly path: string; readonly isTeam: boolean }): VNode {
  /** What was asked for, until the gateway has said what holds. */
  const [asked, setAsked] = useState<boolean>();
  async function set(delegate: boolean): Promise<void> {
    setAsked(delegate);
    await change(api.post('members', { path, delegate })).catch((error: unknown) => {
      setAsked(undefined);
      throw error;
    });
  }
  const key = `team ${path}`;
  return (
    <div class="team" aria-busy={busy.value.includes(key) || undefined}>
      <Checkbox
        label={t.teamFolder}
        isOn={asked ?? isTeam}
        isLocked={busy.value.includes(key)}
        set={(isOn) => act(key, () => set(isOn))}
      />
      <small>{t.teamFolderHint}</small>
    </div>
  );
}

function Members({ layer, path }: { readonly layer: Layer; readonly path: string }): VNode {
  const members = useLoaded(() => api.get<MemberJson[]>('members', { path }));
  const [typed, access] = [useSignal(''), useSignal('read-only')];
  // Tucha tells capitals apart (T13), and a phone adds them unasked.
  const [keepsCapitals, setKeepsCapitals] = useState(false);
  async function invite(): Promise<void> {
    // An address is often copied from a list.
    const address = typed.value.replace(/^[\s<]+|[\s,;>]+$/g, '');
    const email = keepsCapitals ? address : address.toLowerCase();
    const known = (await api.get<MemberJson[]>('members', { path })).find(
      (one) => one.email === email && one.status !== 'rejected',
    );
    const right = access.value as AccessJson;
    if (
      known &&
      known.access !== right &&
      !(await confirm(t.changeRightTitle, [t.changeRightWarning(email, RIGHTS[known.access], RIGHTS[right])], t.change))
    )
      return;
    await change(api.post('members', { path, email, access: right }));
    typed.value = '';
    setKeepsCapitals(false);
  }
  function draw(found: readonly MemberJson[]): VNode {
    if (found.length === 0) return <p>{t.noMembers}</p>;
    const hasWriters = found.some(({ access, status }) => access === 'read-write' && status !== 'rejected');
    const isTeam = found.some(({ delegate }) => delegate);
    return (
      <>
        <ul>
          {found.map((member) => (
            <MemberItem key={member.email} path={path} member={member} />
          ))}
        </ul>
        {(hasWriters || isTeam) && <TeamChoice path={path} isTeam={isTeam} />}
      </>
    );
  }
  return (
    <Box layer={layer} title={t.shareThis(nameOf(path))} hasForms>
      <form class="invitation">
        {/* Not `type=email`, which refuses addresses in Cyrillic. */}
        <Field label={t.email}>
          <TextInput text={typed} required inputMode="email" autocapitalize="off" />
        </Field>
        <Field label={t.access}>
          <Choice chosen={access} options={RIGHTS} />
        </Field>
        <Button label={t.invite} run={invite} look="primary" submits />
      </form>
      {typed.value !== typed.value.toLowerCase() && (
        <Checkbox label={t.keepCapitals} isOn={keepsCapitals} set={setKeepsCapitals} />
      )}
      <small>{t.howInvitesArrive}</small>
      <Loaded from={members}>{draw}</Loaded>
    </Box>
  );
}

/** Looking at a folder's members can show the gateway a share that it did not know. */
export function openMembersDialog(path: string): Promise<unknown> {
  return change(openLayer((layer) => <Members layer={layer} path={path} />));
}
