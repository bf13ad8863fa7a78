import { api } from '../../http-api/support.ts';
import type { DavClient, Reply } from '../../support/dav-client.ts';
import { isWithin, parentOf, sizesIn, type Tree } from './tree.ts';

export type Request =
  | { method: 'PUT'; path: string; body: Buffer; unsized?: boolean }
  | { method: 'MKCOL' | 'DELETE' | 'PROPFIND'; path: string }
  | { method: 'GET'; path: string; from?: number }
  | { method: 'REWIND'; path: string; time: string }
  | { method: 'MOVE' | 'COPY'; path: string; to: string; overwrite?: boolean; shallow?: boolean };

export interface Prediction {
  /** A request with several things wrong may be refused for any of them. */
  readonly statuses: readonly number[];
  readonly after: Tree;
}

const only = (tree: Tree, keep: (path: string) => boolean): Tree =>
  Object.fromEntries(Object.entries(tree).filter(([path]) => keep(path)));

/** What RFC 4918 says that a request does to a tree. */
export function predict(tree: Tree, request: Request): Prediction {
  const { path } = request;
  const answer = (status: number, after = tree): Prediction => ({ statuses: [status], after });
  const lacksParent = (child: string) => parentOf(child) !== '' && tree[parentOf(child)] !== null;
  switch (request.method) {
    case 'PUT':
      if (lacksParent(path)) return answer(409);
      if (tree[path] === null) return answer(405);
      return answer(path in tree ? 204 : 201, { ...tree, [path]: request.body });
    case 'MKCOL':
      if (lacksParent(path)) return answer(409);
      return path in tree ? answer(405) : answer(201, { ...tree, [path]: null });
    case 'DELETE': {
      const rest = only(tree, (other) => !isWithin(other, path));
      return path in tree ? answer(204, rest) : answer(404);
    }
    case 'PROPFIND':
      return answer(path in tree || path === '' ? 207 : 404);
    case 'GET':
      return answer(path in tree ? (request.from === undefined ? 200 : 206) : 404);
  }
  const { method, to, overwrite = true, shallow } = request;
  const refusals = [
    ...(path in tree ? [] : [404]),
    ...(lacksParent(to) ? [409] : []),
    ...(isWithin(to, path) || isWithin(path, to) ? [403, 409] : []),
    ...(to in tree && !overwrite ? [412] : []),
  ];
  if (refusals.length > 0) return { statuses: refusals, after: tree };
  const after = only(tree, (other) => !isWithin(other, to) && !(method === 'MOVE' && isWithin(other, path)));
  for (const [source, data] of Object.entries(tree)) {
    if (shallow ? source === path : isWithin(source, path)) after[to + source.slice(path.length)] = data;
  }
  return answer(to in tree ? 204 : 201, after);
}

/** Each tree that the requests leave in some order, where each is answered with the status that it got. */
export function serialOutcomes(tree: Tree, answered: [Request, number][]): Tree[] {
  if (answered.length === 0) return [tree];
  return answered.flatMap(([next, status], at) => {
    const { statuses, after } = predict(tree, next);
    return statuses.includes(status) ? serialOutcomes(after, answered.toSpliced(at, 1)) : [];
  });
}

let programs = 0;

/** Each request is another program's, so that none is taken for a repeat. */
export function send(client: DavClient, request: Request): Promise<Reply> {
  const dav = client.with({ 'user-agent': `model/${++programs}` });
  const path = request.path || '/';
  switch (request.method) {
    case 'PUT':
      return dav.put(path, request.unsized ? [request.body] : request.body);
    case 'GET':
      return dav.get(path, request.from === undefined ? {} : { range: `bytes=${request.from}-` });
    case 'PROPFIND':
      return dav.propfind(path);
    case 'REWIND':
      return api(dav, 'POST', 'rewind', { path, to: request.time, apply: true });
    case 'MOVE':
    case 'COPY':
      return dav.send(request.method, path, {
        destination: dav.urlOf(request.to),
        overwrite: request.overwrite === false ? 'F' : 'T',
        depth: request.shallow ? 0 : 'infinity',
      });
    default:
      return dav.send(request.method, path);
  }
}

/** Why a reply is not the one that this tree calls for, if it is not. */
export function faultIn(reply: Reply, tree: Tree, request: Request): string | undefined {
  const { statuses } = predict(tree, request);
  if (!statuses.includes(reply.status)) return `${reply.status} instead of ${statuses.join(' or ')}: ${reply.text}`;
  if (reply.status >= 400) return undefined;
  if (request.method === 'GET' && !tree[request.path]?.subarray(request.from).equals(reply.body)) return 'wrong bytes';
  if (request.method !== 'PROPFIND') return undefined;
  const children = Object.entries(only(tree, (path) => parentOf(path) === request.path));
  const expected = children.map(([path, data]) => `${path} ${data?.length ?? null}`).sort();
  const listed = Object.entries(sizesIn(reply.text)).map(([path, size]) => `${path} ${size}`);
  return String(listed.sort()) === String(expected) ? undefined : `it lists [${listed}] instead of [${expected}]`;
}

export function describeRequest(request: Request): string {
  const { method, path, ...rest } = request;
  return `${method} ${path} ${JSON.stringify({ ...rest, body: 'body' in rest ? rest.body.length : undefined })}`;
}
