import type { ComponentChildren, VNode } from 'preact';
import { RESERVED_FOLDER } from '../../drive/paths.ts';
import { session } from '../session.ts';
import type { Addresses, Guide, Step } from '../text/guide.ts';
import { language, t } from '../text/index.ts';
import { Copy, LabelledCopy } from '../ui/controls.tsx';
import { Icon } from '../ui/icons.tsx';
import { Loaded, useLoaded } from '../ui/loaded.tsx';
import { absolute, urlOf } from '../urls.ts';
import { Frame } from './frame.tsx';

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
    server: url.href.slice(0, -1),
    sync: `${url.href}${RESERVED_FOLDER.slice(1)}/sync`,
    gnome: url.href.replace(/^http/, 'dav'),
    kde: url.href.replace(/^http/, 'webdav'),
    davfs: `sudo mount -t davfs -o uid=$USER ${shellWord(url.href)} /mnt/tucha`,
    rclone: rclone.join('\n'),
    kopia: `kopia repository create webdav --url ${shellWord(`${url}kopia`)} --webdav-username ${shellWord(user)} --atomic-writes`,
  };
}

/** `modules` has a row of dark and light squares for each line of the code. */
function QrCode({ label, modules }: { readonly label: string; readonly modules: readonly boolean[][] }): VNode {
  const squares = modules.flatMap((row, y) => row.map((isDark, x) => (isDark ? `M${x} ${y}h1v1h-1z` : '')));
  return (
    <svg class="qr" role="img" aria-label={label} viewBox={`0 0 ${modules.length} ${modules.length}`}>
      <path d={squares.join('')} />
    </svg>
  );
}

function GuideSection({ client, run, steps, children }: Guide & { readonly children: ComponentChildren }): VNode {
  const itemOf = (step: Step): VNode | false =>
    step !== false &&
    (typeof step === 'string' ? (
      <li key={step}>{step}</li>
    ) : (
      <li key={step[0]}>
        {step[0]}
        <Copy label={client} value={step[1]} isBlock />
      </li>
    ));
  return (
    <details>
      <summary>
        {client}
        <Icon name="right" />
      </summary>
      <ol>{steps.map(itemOf)}</ol>
      {children}
      <p>{run ? t.clientRun(run) : t.clientNotRun}</p>
    </details>
  );
}

function loadGuides(): Promise<typeof import('../guides.ts')> {
  return import(absolute(urlOf(`${RESERVED_FOLDER}/assets/guides.js`)));
}

export function ConnectView(): VNode {
  const addresses = addressesOf(new URL(`${session.address}/`), session.account);
  const isExposed = !addresses.secure && !['localhost', '127.0.0.1', '[::1]'].includes(addresses.host);
  return (
    <Frame title={t.connectTitle} introduction={t.connectIntroduction}>
      <div class="pair">
        <LabelledCopy label={t.address} value={addresses.url} />
        <LabelledCopy label={t.userName} value={session.account} />
      </div>
      {isExposed && <p class="problem">{t.notEncrypted}</p>}
      <Loaded from={useLoaded(loadGuides)}>
        {(guides) => (
          <div class="guides">
            {guides[language](addresses).map((guide) => (
              <GuideSection key={guide.client} {...guide}>
                {guide.code && <QrCode label={guide.code} modules={guides.qrCodeOf(guide.code, { border: 4 }).data} />}
              </GuideSection>
            ))}
          </div>
        )}
      </Loaded>
    </Frame>
  );
}
