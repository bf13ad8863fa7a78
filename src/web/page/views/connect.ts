import { RESERVED_FOLDER } from '../../../drive/paths.ts';
import type { View } from '../router.ts';
import { session } from '../session.ts';
import type { Addresses, Guide, Step } from '../text/guide.ts';
import { language, t } from '../text/index.ts';
import { copyBlock, labelledCopyField } from '../ui/controls.ts';
import { h } from '../ui/dom.ts';
import { icon } from '../ui/icons.ts';
import { loaded } from '../ui/loaded.ts';
import { absolute, urlOf } from '../urls.ts';
import { frame } from './frame.ts';

function shellWord(text: string): string {
  return /^[\w@%+=:,./-]+$/.test(text) ? text : `'${text.replaceAll("'", "'\\''")}'`;
}

function addressesOf(url: URL, user: string): Addresses {
  const secure = url.protocol === 'https:';
  const rclone = ['[tucha]', 'type = webdav', `url = ${url}`, 'vendor = owncloud', `user = ${user}`];
  return {
    url: url.href,
    secure,
    host: url.hostname,
    port: url.port || (secure ? '443' : '80'),
    path: decodeURI(url.pathname),
    sync: `${url.href}${RESERVED_FOLDER.slice(1)}/sync`,
    gnome: url.href.replace(/^http/, 'dav'),
    kde: url.href.replace(/^http/, 'webdav'),
    davfs: `sudo mount -t davfs -o uid=$USER ${shellWord(url.href)} /mnt/tucha`,
    rclone: rclone.join('\n'),
    kopia: `kopia repository create webdav --url ${shellWord(`${url}kopia`)} --webdav-username ${shellWord(user)} --atomic-writes`,
  };
}

function stepItem(client: string, step: Step): HTMLElement | false {
  if (!step) return false;
  if (typeof step === 'string') return h('li', {}, step);
  return h('li', {}, step[0], copyBlock(client, step[1]));
}

function guideSection({ client, run, steps }: Guide): HTMLElement {
  const items = steps.map((step) => stepItem(client, step));
  const mark = h('p', {}, run ? t.clientRun(run) : t.clientNotRun);
  return h('details', {}, h('summary', {}, client, icon('right')), h('ol', {}, ...items), mark);
}

async function loadGuides(addresses: Addresses): Promise<HTMLElement[]> {
  const guides: typeof import('../guides.ts') = await import(absolute(urlOf(`${RESERVED_FOLDER}/assets/guides.js`)));
  return [h('div', { class: 'guides' }, ...guides[language](addresses).map(guideSection))];
}

export function connectView(): View {
  const addresses = addressesOf(new URL(`${session.address}/`), session.account);
  const isExposed = !addresses.secure && !['localhost', '127.0.0.1', '[::1]'].includes(addresses.host);
  return frame(
    t.connectTitle,
    false,
    t.connectIntroduction,
    h(
      'div',
      { class: 'pair' },
      labelledCopyField(t.address, addresses.url),
      labelledCopyField(t.userName, session.account),
    ),
    isExposed && h('p', { class: 'problem' }, t.notEncrypted),
    loaded(() => loadGuides(addresses)).element,
  );
}
