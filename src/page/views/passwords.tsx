import { useSignal } from '@preact/signals';
import type { VNode } from 'preact';
import type { RightJson } from '../../web/wire.ts';
import { api } from '../api.ts';
import { pickFolder } from '../files/folder-picker.tsx';
import { formatTime } from '../format.ts';
import { session } from '../session.ts';
import { t } from '../text/index.ts';
import { change } from '../ui/act.ts';
import { Button, Choice, Empty, Field, Item, LabelledCopy, TextInput } from '../ui/controls.tsx';
import { Box, confirm } from '../ui/dialog.tsx';
import type { Layer } from '../ui/layers.ts';
import { openLayer } from '../ui/layers.ts';
import { Loaded, useLoaded } from '../ui/loaded.tsx';
import { endOfLifetime } from './expiry.ts';
import { Frame } from './frame.tsx';

interface AppPassword {
  readonly id: string;
  readonly name: string;
  readonly root: string;
  readonly right: RightJson;
  readonly exempt?: string;
  readonly expires?: string;
  readonly ended?: 'password-changed';
  readonly lastUsed?: string;
  readonly lastWrite?: string;
}

function showOnce({ name, password }: { readonly name: string; readonly password: string }): Promise<unknown> {
  return openLayer((layer) => (
    <Box layer={layer} title={name}>
      <p>{t.shownOnce}</p>
      <LabelledCopy label={t.password} value={password} />
      <LabelledCopy label={t.userName} value={session.account} />
      <LabelledCopy label={t.address} value={`${session.address}/`} />
    </Box>
  ));
}

function NewPassword({ layer }: { readonly layer: Layer<void> }): VNode {
  const [name, root, right, exempt, lifetime] = [
    useSignal(''),
    useSignal('/'),
    useSignal('read-write'),
    useSignal(''),
    useSignal('never'),
  ];
  const isAppendOnly = right.value === 'append-only';
  async function browse(): Promise<void> {
    root.value = (await pickFolder({ title: t.folder, label: t.choose })) ?? root.value;
  }
  /** The password is shown even if this dialog has been closed meanwhile. */
  async function work(): Promise<void> {
    const terms = {
      name: name.value,
      root: root.value,
      right: right.value,
      exempt: (isAppendOnly && exempt.value.trim()) || undefined,
      expires: endOfLifetime(lifetime.value),
    };
    const made = await change(api.post<{ name: string; password: string }>('app-passwords', terms));
    layer.close();
    void showOnce(made);
  }
  return (
    <Box layer={layer} title={t.newPassword} submits={[{ label: t.create, work }]}>
      <Field label={t.columns.name}>
        <TextInput text={name} required maxLength={100} placeholder={t.passwordNameExample} />
      </Field>
      <div class="with-button">
        <Field label={t.folder}>
          <TextInput text={root} required />
        </Field>
        <Button label={t.browse} run={browse} />
      </div>
      <Field label={t.access}>
        <Choice chosen={right} options={t.rights} />
      </Field>
      {isAppendOnly && (
        <Field label={t.exempt} hint={t.exemptHint}>
          <TextInput text={exempt} placeholder="locks/, *.tmp" />
        </Field>
      )}
      <Field label={t.expires}>
        <Choice chosen={lifetime} options={t.lifetimes} />
      </Field>
    </Box>
  );
}

async function revokePassword({ id, name }: Pick<AppPassword, 'id' | 'name'>): Promise<void> {
  if (await confirm(t.revokePasswordTitle, [t.revokePasswordWarning(name)], t.revoke))
    await change(api.delete(`app-passwords/${id}`));
}

function PasswordItem({ password }: { readonly password: AppPassword }): VNode {
  const { name, root, right, exempt, expires, ended, lastUsed, lastWrite } = password;
  const terms = [
    root === '/' ? t.allFiles : root,
    t.rights[right],
    exempt && `${t.exempt}: ${exempt}`,
    !ended && expires && t.until(formatTime(expires)),
    t.lastUsed(lastUsed && formatTime(lastUsed)),
    lastWrite && t.lastWrite(formatTime(lastWrite)),
  ];
  const note = (
    <>
      {terms.filter(Boolean).join(' · ')}
      {ended && <span class="ended">{t.passwordEnded}</span>}
    </>
  );
  return (
    <Item icon="key" title={name} note={note}>
      <Button label={t.revoke} run={() => revokePassword(password)} />
    </Item>
  );
}

export function PasswordsView(): VNode {
  const add = (
    <Button
      label={t.newPassword}
      run={() => openLayer((layer) => <NewPassword layer={layer} />)}
      icon="plus"
      look="primary"
    />
  );
  return (
    <Frame title={t.appPasswords} control={add} introduction={t.passwordsIntroduction}>
      <Loaded from={useLoaded(() => api.get<AppPassword[]>('app-passwords'))}>
        {(all) =>
          all.length > 0 ? (
            <ul>
              {all.map((one) => (
                <PasswordItem key={one.id} password={one} />
              ))}
            </ul>
          ) : (
            <Empty icon="key" text={t.noPasswords} />
          )
        }
      </Loaded>
    </Frame>
  );
}
