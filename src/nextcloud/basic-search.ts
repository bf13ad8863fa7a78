import { fileIdOf } from '../dav/properties/owncloud.ts';
import { type Query, queryOf } from '../dav/properties/query.ts';
import { assertRoot, davChild, elementsIn, parseXml, textIn, type XmlElement } from '../dav/xml/parse.ts';
import type { Findable } from '../drive/types.ts';
import { contentTypeOf } from '../http/content-type.ts';
import { HttpError } from '../http/errors.ts';
import { drivePath } from '../web/parameters.ts';

// The part of RFC 5323's `basicsearch` that Nextcloud's apps send.

const MOST_CONDITIONS = 64;

type Test = (found: Findable) => boolean;

export interface BasicSearch {
  readonly query: Query;
  readonly folder: string;
  readonly accepts: Test;
  readonly most: number;
}

/** These properties all map to the file's modification time, which a phone sets to when the photo was taken. */
const TIMES = ['getlastmodified', 'creation_time', 'upload_time', 'metadata-photos-original_date_time'];

const TEXTS = new Map<string, (found: Findable) => string | undefined>([
  ['displayname', ({ name }) => name],
  ['getcontenttype', ({ kind, name }) => (kind === 'file' ? contentTypeOf(name) : undefined)],
  ['fileid', fileIdOf],
  [
    'favorite',
    ({ properties }) =>
      properties.some(({ name, xml }) => name === 'favorite' && xml.includes('>1<')) ? 'yes' : undefined,
  ],
]);

const SIGNS = new Map([
  ['lt', [-1]],
  ['lte', [-1, 0]],
  ['eq', [0]],
  ['gte', [0, 1]],
  ['gt', [1]],
]);

function unsupported(what: string): HttpError {
  return new HttpError(422, `The gateway cannot search ${what}.`);
}

function textAt(parent: XmlElement | undefined, ...names: string[]): string | undefined {
  const element = names.reduce(davChild, parent);
  return element && textIn(element);
}

function propertyOf(element: XmlElement | undefined): string | undefined {
  return elementsIn(davChild(element, 'prop'))[0]?.name;
}

/** Compiles a LIKE pattern, in which `%` matches any text. Case and Unicode form are ignored. */
function like(pattern: string): (text: string) => boolean {
  const [first = '', ...rest] = pattern.normalize().toLowerCase().split('%');
  const last = rest.pop();
  return (given) => {
    const text = given.normalize().toLowerCase();
    if (last === undefined || !text.startsWith(first)) return text === first;
    let at = first.length;
    for (const part of rest) {
      at = text.indexOf(part, at);
      if (at === -1) return false;
      at += part.length;
    }
    return text.endsWith(last) && at <= text.length - last.length;
  };
}

function comparison(element: XmlElement): Test {
  const [operator, property = '', literal = ''] = [element.name, propertyOf(element), textAt(element, 'literal')];
  const [textOf, signs] = [TEXTS.get(property), SIGNS.get(operator)];
  if (textOf && operator === 'eq') return (found) => textOf(found) === literal;
  if (textOf && operator === 'like') {
    const matches = like(literal);
    return (found) => matches(textOf(found) ?? '');
  }
  if (operator === 'is-defined' && TIMES.includes(property)) return () => true;
  if (!signs || !TIMES.includes(property)) throw unsupported(`by "${operator}" on "${property}"`);
  const time = /^-?\d+$/.test(literal) ? Number(literal) : Date.parse(literal) / 1000;
  if (Number.isNaN(time)) throw new HttpError(400, 'A time must be given in ISO 8601, or in Unix seconds.');
  return ({ modified }) => signs.includes(Math.sign(modified - time));
}

function testOf(where: XmlElement | undefined): Test {
  let conditions = 0;
  function compile(element: XmlElement): Test {
    if (++conditions > MOST_CONDITIONS) throw unsupported(`by more than ${MOST_CONDITIONS} conditions`);
    if (element.name === 'is-collection') return ({ kind }) => kind === 'folder';
    if (!['where', 'and', 'or', 'not'].includes(element.name)) return comparison(element);
    const tests = elementsIn(element).map(compile);
    if (element.name === 'or') return (found) => tests.some((test) => test(found));
    return (found) => tests.every((test) => test(found)) !== (element.name === 'not');
  }
  return where ? compile(where) : () => true;
}

export function parseBasicSearch(text: string): BasicSearch {
  const root = parseXml(text);
  assertRoot(root, 'searchrequest');
  const search = davChild(root, 'basicsearch');
  const scope = /^\/files\/[^/]+(.*)$/s.exec(textAt(search, 'from', 'scope', 'href') ?? '');
  if (!scope) throw new HttpError(400, 'The search needs a scope at or below /files/USER.');
  if ((textAt(search, 'from', 'scope', 'depth') ?? 'infinity') !== 'infinity')
    throw unsupported('to another depth than infinity');
  const order = davChild(davChild(search, 'orderby'), 'order');
  if (order && !(TIMES.includes(propertyOf(order) ?? '') && davChild(order, 'descending')))
    throw unsupported('in another order than latest first');
  const asked = Math.floor(Number(textAt(search, 'limit', 'nresults')));
  return {
    query: queryOf('prop', elementsIn(davChild(davChild(search, 'select'), 'prop'))),
    folder: drivePath.parse(scope[1] || '/'),
    accepts: testOf(davChild(search, 'where')),
    most: asked > 0 ? asked : Number.POSITIVE_INFINITY,
  };
}
