import { signal } from '@preact/signals';
import type { VNode } from 'preact';
import { nameOf, parentOf } from '../../drive/paths.ts';
import type { EntryJson, LinkJson } from '../../web/wire.ts';
import { api } from '../api.ts';
import { hasStatus, PageError } from '../errors.ts';
import { folderLabel } from '../files/folder-picker.tsx';
import { sectionUrl } from '../router.ts';
import { may } from '../session.ts';
import { t } from '../text/index.ts';
import { change } from '../ui/act.ts';
import { Button, Copy, Empty, Field, Item, RouteLink, TextInput } from '../ui/controls.tsx';
import { Box } from '../ui/dialog.tsx';
import { openLayer } from '../ui/layers.ts';
import { Loaded, useLoaded } from '../ui/loaded.tsx';
import { say } from '../ui/notices.ts';
import { Frame } from './frame.tsx';
import { LinkButtons, termsOf } from './link-dialog.tsx';
export function saveLink(folder: string): Promise<unknown> {
  const link = signal('');
  async function work(): Promise<void> {
    const saved = await change(api.post<EntryJson>('saved-links', { link: link.value, folder })).catch((error) => {
      throw hasStatus(error, 400, 404) ? new PageError(t.noSuchLink) : error;
    });
    say(t.savedAs(saved.name));
  }
  return openLayer((layer) => (
    <Box layer={layer} title={t.saveLink} submits={[{ label: t.save, work }]}>
      <Field label={t.publicLink} hint={t.saveLinkHint(folderLabel(folder))}>
        <TextInput text={link} required inputMode="url" />
      </Field>
    </Box>
  ));
}

function LinkItem({ link }: { readonly link: LinkJson }): VNode {
  const [folder, name, terms] = [parentOf(link.path), nameOf(link.path), termsOf(link)];
  const note = (
    <>
      <RouteLink href={sectionUrl(folder, 'at', name)}>{folder === '/' ? t.sections.files : folder}</RouteLink>
      {terms && ` · ${terms}`}
      {link.ended && <span class="ended">{t.linkEnded[link.ended]}</span>}
    </>
  );
  return (
    <Item icon={link.kind} title={name} note={note}>
      {!link.ended && <Copy label={t.linkTo(name)} value={link.url} />}
      <LinkButtons link={link} />
    </Item>
  );
}

export function LinksView(): VNode {
  const save = may.changeAccount && <Button label={t.saveLink} run={() => saveLink('/')} icon="plus" />;
  return (
    <Frame title={t.publicLinks} control={save} introduction={t.linksIntroduction}>
      <Loaded from={useLoaded(() => api.get<LinkJson[]>('links'))}>
        {(links) =>
          links.length > 0 ? (
            <ul>
              {links.map((link) => (
                <LinkItem key={link.id} link={link} />
              ))}
            </ul>
          ) : (
            <Empty icon="link" text={t.noLinks} />
          )
        }
      </Loaded>
    </Frame>
  );
}
