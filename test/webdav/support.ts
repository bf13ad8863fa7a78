import { createHash } from 'node:crypto';
import { connect } from 'node:net';
import { SaxesParser } from 'saxes';
import { expect, onTestFinished } from 'vitest';
import { LIMITS } from '../../src/dav/limits.ts';
import { ancestorsOf } from '../../src/drive/paths.ts';
import { DavClient, type Reply } from '../support/dav-client.ts';
import type { User } from '../support/stack.ts';

export const FINDER = { 'user-agent': 'WebDAVFS/3.0.0 (03008000) Darwin/25.2.0 (arm64)' };
export const EXPLORER = { 'user-agent': 'Microsoft-WebDAV-MiniRedir/10.0.19045' };
export const WORD = { 'user-agent': 'Microsoft Office Word 2014' };

export const NEW_YEAR = { seconds: 1_577_836_800, http: 'Wed, 01 Jan 2020 00:00:00 GMT' };

export interface Node {
  /** Bare in `DAV:`, else `{namespace}name`. */
  name: string;
  attributes: Record<string, string>;
  children: Node[];
  text: string;
}

/** It throws unless the XML is well formed. */
export function treeOf(xml: string): Node {
  const open: Node[] = [{ name: '', attributes: {}, children: [], text: '' }];
  const nameOf = ({ uri, local }) => (uri === 'DAV:' ? local : `{${uri}}${local}`);
  const parser = new SaxesParser({ xmlns: true });
  parser.on('opentag', (tag) => {
    const plain = Object.values(tag.attributes).filter(({ name }) => !/^xmlns\b/.test(name));
    const attributes = Object.fromEntries(plain.map((attribute) => [nameOf(attribute), attribute.value]));
    const node = { name: nameOf(tag), attributes, children: [], text: '' };
    open.at(-1).children.push(node);
    open.push(node);
  });
  parser.on('closetag', () => open.pop());
  parser.on('text', (text) => {
    for (const node of open.slice(1)) node.text += text;
  });
  parser.write(xml).close();
  return open[0].children[0];
}

export function findAll(node: Node, name: string): Node[] {
  return node.children.flatMap((child) => (child.name === name ? [child] : findAll(child, name)));
}

export function textsOf({ text }: Pick<Reply, 'text'>, name: string): string[] {
  return findAll(treeOf(text), name).map((node) => node.text);
}

export function hrefsOf(reply: Pick<Reply, 'text'>): string[] {
  return findAll(treeOf(reply.text), 'response').map(({ children }) => children[0].text);
}

/** The properties of one response, by status and name. */
export function propsOf(reply: Reply, index = 0): Record<number, Record<string, string>> {
  expect(reply.status, reply.text).toBe(207);
  const propstats = findAll(findAll(treeOf(reply.text), 'response')[index], 'propstat');
  return Object.fromEntries(
    propstats.map(({ children: [prop, status] }) => [
      status.text.split(' ')[1],
      Object.fromEntries(prop.children.map(({ name, text }) => [name, text])),
    ]),
  );
}

const PREFIXES =
  'xmlns:D="DAV:" xmlns:Z="urn:z" xmlns:W="urn:schemas-microsoft-com:" xmlns:oc="http://owncloud.org/ns"';

export const ask = (...names: string[]) =>
  `<D:propfind ${PREFIXES}><D:prop>${names.map((name) => `<${name}/>`).join('')}</D:prop></D:propfind>`;
export const set = (xml: string) => `<D:set><D:prop>${xml}</D:prop></D:set>`;
export const unset = (xml: string) => `<D:remove><D:prop>${xml}</D:prop></D:remove>`;
export const update = (...groups: string[]) => `<D:propertyupdate ${PREFIXES}>${groups.join('')}</D:propertyupdate>`;
export const lockInfo = (scope: string, owner = '') =>
  `<D:lockinfo ${PREFIXES}><D:lockscope><D:${scope}/></D:lockscope><D:locktype><D:write/></D:locktype>${owner}</D:lockinfo>`;

export async function propertyOf(dav: DavClient, path: string, name: string): Promise<string | undefined> {
  return Object.values(propsOf(await dav.propfind(path, 0, ask(name)))[200] ?? {})[0];
}

export async function statusOf(reply: Promise<Pick<Reply, 'status'>>): Promise<number> {
  return (await reply).status;
}

export function digestOf(algorithm: string, data: Buffer | string): string {
  return createHash(algorithm).update(data).digest('hex');
}

/** Writes a file and its folders as another Tucha client would. */
export async function plant(direct: User['direct'], path: string, data?: Buffer): Promise<Buffer> {
  for (const home of ancestorsOf(path).slice(1)) await direct.post('folder/add', { home, conflict: 'strict' });
  return direct.put(path, data);
}

/** Lowers a limit for one test. */
export function lowerLimit(name: keyof typeof LIMITS, value: number): void {
  const before = LIMITS[name];
  LIMITS[name] = value;
  onTestFinished(() => {
    LIMITS[name] = before;
  });
}

export async function appPassword({ dav, email }: User, terms: object): Promise<DavClient> {
  const body = JSON.stringify({ name: 'test', ...terms });
  const reply = await dav.send('POST', '/.tucha/api/app-passwords', { 'content-type': 'application/json' }, body);
  expect(reply.status, reply.text).toBe(201);
  return new DavClient(() => dav.urlOf(''), { email, password: JSON.parse(reply.text).password });
}

/** Sends a request's head and some bytes on a socket of its own. */
export function sendRaw(dav: DavClient, line: string, headers: Record<string, unknown>, body: Buffer | string = '') {
  const { hostname, port, host } = new URL(dav.urlOf('/'));
  const lines = Object.entries({ host, ...dav.headers, ...headers }).map(([name, value]) => `${name}: ${value}\r\n`);
  const socket = connect(Number(port), hostname).on('error', () => {});
  onTestFinished(() => void socket.destroy());
  socket.write(`${line} HTTP/1.1\r\n${lines.join('')}\r\n`, 'latin1');
  const sent = new Promise((resolve) => socket.write(body, resolve));
  const status = new Promise<number>((resolve) => {
    socket.once('data', (data) => resolve(Number(data.toString('latin1', 9, 12)))).once('close', () => resolve(0));
  });
  return { socket, sent, status };
}
