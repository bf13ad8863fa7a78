import type { PageSession } from '../web/wire.ts';

export const session: PageSession = JSON.parse(document.body.dataset.session ?? '{}');

/** What to offer. The gateway enforces it whatever the page shows. */
export const may = {
  add: session.right !== 'read-only',
  openInOffice: !session.visited,
  change: session.right === 'read-write',
  seeAccount: !session.delegated,
  changeAccount: !session.delegated && session.right === 'read-write',
};
