import { useSignal } from '@preact/signals';
import type { VNode } from 'preact';
import { useState } from 'preact/hooks';
import { nameOf } from '../../drive/paths.ts';
import type { EntryJson, LinkJson } from '../../web/wire.ts';
import { api } from '../api.ts';
import { formatSize, formatTime } from '../format.ts';
import { may } from '../session.ts';
import { t } from '../text/index.ts';
import { change } from '../ui/act.ts';
import { Button, Checkbox, Choice, Copy, Field, TextInput } from '../ui/controls.tsx';
import { Box, confirm } from '../ui/dialog.tsx';
import type { Layer } from '../ui/layers.ts';
import { openLayer } from '../ui/layers.ts';
import { Loaded, useLoaded } from '../ui/loaded.tsx';
import { endOfLifetime } from './expiry.ts';

const DROP_LIMITS = [100 * 2 ** 20, 2 ** 30, 10 * 2 ** 30, 100 * 2 ** 30];

/** The space keeps the keys in this order, as numbers would be put first. */
function limitOptions(...more: number[]): Record<string, string> {
  return Object.fromEntries(
    [...DROP_LIMITS, ...more].sort((a, b) => a - b).map((bytes) => [` ${bytes}`, formatSize(bytes)]),
  );
}

export async function revokeLink({ id, path }: LinkJson): Promise<void> {
  if (await confirm(t.revokeLinkTitle, [t.revokeLinkWarning(nameOf(path))], t.revoke))
    await change(api.delete('links', { id }));
}

export function termsOf({ password, expires, drop, tucha }: LinkJson): string {
  const terms = [
    drop && t.takesFiles(formatSize(drop.used), formatSize(drop.limit)),
    password && t.withPassword,
    expires && t.until(formatTime(expires)),
    tucha && t.servedByTucha,
  ];
  return terms.filter(Boolean).join(' · ');
}

function EditLink({ layer, link }: { readonly layer: Layer<void>; readonly link: LinkJson }): VNode {
  const [password, lifetime, limit] = [
    useSignal(''),
    useSignal(link.expires ? 'same' : 'never'),
    useSignal(` ${link.drop?.limit}`),
  ];
  const [dropsPassword, setDropsPassword] = useState(false);
  async function work(): Promise<void> {
    const terms = {
      password: dropsPassword ? null : password.value.trim() || password.value || undefined,
      expires: lifetime.value === 'same' ? undefined : (endOfLifetime(lifetime.value) ?? null),
      drop: link.drop && { limit: Number(limit.value) },
    };
    await change(api.patch('links', { id: link.id }, terms));
  }
  return (
    <Box layer={layer} title={t.linkTo(nameOf(link.path))} submits={[{ label: t.save, work }]}>
      {link.drop && (
        <Field label={t.dropLimit}>
          <Choice chosen={limit} options={limitOptions(link.drop.limit)} />
        </Field>
      )}
      {!dropsPassword && (
        <Field label={t.password}>
          <TextInput text={password} placeholder={link.password ? t.unchanged : t.none} />
        </Field>
      )}
      {link.password && <Checkbox label={t.noPassword} isOn={dropsPassword} set={setDropsPassword} />}
      <Field label={t.expires}>
        <Choice
          chosen={lifetime}
          options={{ ...(link.expires && { same: t.until(formatTime(link.expires)) }), ...t.lifetimes }}
        />
      </Field>
    </Box>
  );
}

export function LinkButtons({ link }: { readonly link: LinkJson }): VNode | false {
  return (
    may.changeAccount && (
      <>
        {!link.ended && !link.tucha && (
          <Button label={t.change} run={() => openLayer((layer) => <EditLink layer={layer} link={link} />)} />
        )}
        <Button label={t.revoke} run={() => revokeLink(link)} />
      </>
    )
  );
}

interface FormProps {
  readonly entry: EntryJson;
  /** A link is there that anyone can read through. */
  readonly isOpenAlready: boolean;
  readonly onMade: (link: LinkJson) => void;
}

function LinkForm({ entry: { path, kind }, isOpenAlready, onMade }: FormProps): VNode {
  const [use, limit, password, lifetime] = [
    useSignal('read'),
    useSignal(` ${DROP_LIMITS[0]}`),
    useSignal(''),
    useSignal('never'),
  ];
  async function make(): Promise<void> {
    const drop = use.value === 'drop' ? { limit: Number(limit.value) } : undefined;
    onMade(
      await change(
        api.post('links', {
          path,
          password: password.value.trim() || password.value || undefined,
          expires: endOfLifetime(lifetime.value),
          drop,
        }),
      ),
    );
  }
  const isNarrower = use.value === 'drop' || password.value !== '' || lifetime.value !== 'never';
  return (
    <form class="link-form">
      {kind === 'folder' && (
        <Field label={t.visitorsMay}>
          <Choice chosen={use} options={t.linkUses} />
        </Field>
      )}
      {use.value === 'drop' && (
        <Field label={t.dropLimit}>
          <Choice chosen={limit} options={limitOptions()} />
        </Field>
      )}
      <Field label={t.password}>
        <TextInput text={password} placeholder={t.none} />
      </Field>
      <Field label={t.expires}>
        <Choice chosen={lifetime} options={t.lifetimes} />
      </Field>
      {isOpenAlready && isNarrower && <p class="problem">{t.openLinkStays}</p>}
      <Button label={t.makeLink} run={make} icon="link" look="primary" submits />
    </form>
  );
}

function LinkDialog({ layer, entry }: { readonly layer: Layer; readonly entry: EntryJson }): VNode {
  const links = useLoaded(async () => (await api.get<LinkJson[]>('links')).filter(({ path }) => path === entry.path));
  // The form goes once it has been used, so that nothing can send it again with its fields cleared.
  const [isMade, setMade] = useState(false);
  const opened = links.value?.filter(({ ended, password, drop }) => !ended && !password && !drop) ?? [];
  function onMade(): void {
    document.querySelector<HTMLElement>(`#${layer.id} .loaded`)?.focus();
    setMade(true);
  }
  const rowOf = (link: LinkJson): VNode => (
    <div key={link.id} class="link">
      <div class="with-button">
        {link.ended ? (
          <span class="ended">{t.linkEnded[link.ended]}</span>
        ) : (
          <Copy label={t.publicLink} value={link.url} />
        )}
        <LinkButtons link={link} />
      </div>
      <small>{termsOf(link) || t.openToAnyone}</small>
    </div>
  );
  return (
    <Box layer={layer} title={t.linkTo(entry.name)} hasForms>
      <Loaded from={links}>
        {(found) => (
          <>
            <p>{found.length > 0 ? t.linksIntroduction : t.noLinkYet}</p>
            {found.map(rowOf)}
          </>
        )}
      </Loaded>
      {isMade ? (
        <div>
          <Button label={t.anotherLink} run={() => setMade(false)} icon="plus" />
        </div>
      ) : (
        <LinkForm entry={entry} isOpenAlready={opened.length > 0} onMade={onMade} />
      )}
    </Box>
  );
}

export function openLinkDialog(entry: EntryJson): Promise<unknown> {
  return openLayer((layer) => <LinkDialog layer={layer} entry={entry} />);
}
