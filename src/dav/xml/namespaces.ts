import { DAV } from './parse.ts';

export const OWNCLOUD = 'http://owncloud.org/ns';
export const NEXTCLOUD = 'http://nextcloud.org/ns';
export const COLLABORATION = 'http://open-collaboration-services.org/ns';

/** Nextcloud's iOS app ignores namespaces, and looks for these very prefixes. */
const PREFIXES = new Map([
  [DAV, 'd'],
  [OWNCLOUD, 'oc'],
  [NEXTCLOUD, 'nc'],
  [COLLABORATION, 'x1'],
]);

export const DECLARATIONS = [...PREFIXES].map(([namespace, prefix]) => `xmlns:${prefix}="${namespace}"`).join(' ');

export function prefixOf(namespace: string): string | undefined {
  return namespace === 'http://www.w3.org/XML/1998/namespace' ? 'xml' : PREFIXES.get(namespace);
}
