import { SaxesParser } from 'saxes';
import { expect } from 'vitest';
import type { DavClient, Reply } from '../../support/dav-client.ts';

export interface Resource {
  href: string;
  /** The status of each propstat, in the order sent. */
  statuses: number[];
  /** The text of each property under a 200, by local name. An element inside it shows as `<name>`. */
  props: Record<string, string>;
  /** The properties under any other status. */
  refused: string[];
}

export async function answers<Answer extends Reply>(status: number, request: Promise<Answer>): Promise<Answer> {
  const reply = await request;
  expect(reply.status, reply.status < 400 ? undefined : reply.text).toBe(status);
  return reply;
}

/** Parses a 207 strictly, as a client's own XML library would. */
export async function multistatus(request: Promise<Reply>): Promise<Resource[]> {
  const { text } = await answers(207, request);
  const parser = new SaxesParser({ xmlns: true });
  const resources: Resource[] = [];
  const open: string[] = [];
  let props: Record<string, string> = {};
  let status = 0;
  parser.on('opentag', ({ local }) => {
    open.push(local);
    if (open.length === 2) resources.push({ href: '', statuses: [], props: {}, refused: [] });
    if (open.length === 3) props = {};
    if (open.length === 5) props[local] = '';
    if (open.length > 5) props[open[4]] += `<${local}>`;
  });
  parser.on('text', (content) => {
    if (open.length >= 5) props[open[4]] += content;
    else if (open[2] === 'href') resources.at(-1).href += content;
    else if (open[3] === 'status') status = Number(content.split(' ')[1]);
  });
  parser.on('closetag', () => {
    if (open.pop() !== 'propstat') return;
    const resource = resources.at(-1);
    resource.statuses.push(status);
    if (status === 200) Object.assign(resource.props, props);
    else resource.refused.push(...Object.keys(props));
  });
  parser.write(text).close();
  return resources;
}

/** A PROPFIND body. The prefix `D` is bound to `DAV:` and `oc` to ownCloud's namespace. */
export function askFor(...names: string[]): string {
  const props = names.map((name) => `<${name.includes(':') ? name : `D:${name}`}/>`).join('');
  const namespaces = 'xmlns:D="DAV:" xmlns:oc="http://owncloud.org/ns"';
  return `<?xml version="1.0" encoding="utf-8"?>\n<D:propfind ${namespaces}><D:prop>${props}</D:prop></D:propfind>\n`;
}

export async function propsOf(dav: DavClient, path: string, ...names: string[]): Promise<Record<string, string>> {
  return (await multistatus(dav.propfind(path, 0, names.length > 0 ? askFor(...names) : undefined)))[0].props;
}

export function setProps(props: string): string {
  const namespaces = 'xmlns:D="DAV:" xmlns:Z="urn:schemas-microsoft-com:" xmlns:oc="http://owncloud.org/ns"';
  const update = `<D:propertyupdate ${namespaces}><D:set><D:prop>${props}</D:prop></D:set></D:propertyupdate>`;
  return `<?xml version="1.0" encoding="utf-8" ?>${update}`;
}

/** An exclusive lock as a client asks for it. The token is read from the body, where Finder and neon look. */
export async function takeLock(dav: DavClient, path: string, owner: string, headers = {}, status = 200) {
  const kind = '<D:lockscope><D:exclusive/></D:lockscope><D:locktype><D:write/></D:locktype>';
  const info = `<D:lockinfo xmlns:D="DAV:">${kind}<D:owner><D:href>${owner}</D:href></D:owner></D:lockinfo>`;
  const body = `<?xml version="1.0" encoding="utf-8"?>\n${info}`;
  const reply = await answers(status, dav.send('LOCK', path, { 'content-type': 'text/xml', ...headers }, body));
  const token = tokenIn(reply);
  expect(reply.headers['lock-token']).toBe(`<${token}>`);
  return { reply, token, held: { if: `(<${token}>)` }, release: { 'lock-token': `<${token}>` } };
}

export function tokenIn({ text }: Reply): string | undefined {
  return /locktoken>\s*<(?:\w+:)?href>([^<]+)</.exec(text)?.[1];
}

/** Compares without printing megabytes when it fails. */
export function expectBytes(actual: Buffer | number | null, expected: Buffer): void {
  expect(Buffer.isBuffer(actual) ? actual.length : `status ${actual}`).toBe(expected.length);
  expect(expected.equals(actual as Buffer), 'the bytes are the same').toBe(true);
}
