import { createHash } from 'node:crypto';
import { LRUCache } from 'lru-cache';
import { HttpError } from '../../http/errors.ts';
import { LIMITS } from '../limits.ts';
import { assertRoot, davChild, elementsIn, keyOf, parseXml, type XmlElement, type XmlName } from '../xml/parse.ts';
import { LIVE_PROPERTIES, liveProperty } from './live.ts';

/** What a PROPFIND asks for (RFC 4918 §9.1). */
export interface Query {
  readonly kind: 'allprop' | 'propname' | 'prop';
  /** The property names in the `prop` element, or in the `include` element of an `allprop`. */
  readonly names: readonly XmlName[];
  readonly needsLocks: boolean;
  readonly needsSpace: boolean;
  readonly needsShares: boolean;
  readonly needsChecksums: boolean;
  readonly needsSizes: boolean;
  /** A cache key, the same for equal queries. */
  readonly key: string;
}

const KINDS = ['allprop', 'propname', 'prop'] as const;
const EVERYTHING = toQuery('allprop', []);

const QUOTA = LIVE_PROPERTIES.filter(({ needs }) => needs === 'space');
export const EVERYTHING_AND_QUOTA = toQuery('allprop', QUOTA);

/** Parsed queries by request body, as a client sends the same few bodies repeatedly. */
const parsed = new LRUCache<string, Query>({ max: 100 });
const LONGEST_REMEMBERED = 4096;

export function parseQuery(text: string): Query {
  if (text === '') return EVERYTHING;
  let query = parsed.get(text);
  if (!query) {
    query = readQuery(parseXml(text));
    if (text.length <= LONGEST_REMEMBERED) parsed.set(text, query);
  }
  return query;
}

export function assertFewProperties(count: number): void {
  if (count > LIMITS.propertiesPerRequest) {
    throw new HttpError(413, `A request may name at most ${LIMITS.propertiesPerRequest} properties.`);
  }
}

function readQuery(root: XmlElement): Query {
  assertRoot(root, 'propfind');
  const [kind, ...others] = KINDS.filter((name) => davChild(root, name));
  if (!kind || others.length > 0) throw new HttpError(400, 'A propfind must hold one of prop, allprop and propname.');
  return queryOf(kind, kind === 'propname' ? [] : elementsIn(davChild(root, kind === 'prop' ? 'prop' : 'include')));
}

export function queryOf(kind: Query['kind'], elements: readonly XmlElement[]): Query {
  assertFewProperties(elements.length);
  const unique = new Map(elements.map(({ namespace, name }) => [keyOf({ namespace, name }), { namespace, name }]));
  return toQuery(kind, [...unique.values()]);
}

function toQuery(kind: Query['kind'], names: readonly XmlName[]): Query {
  const needs = names.map((name) => liveProperty(name)?.needs);
  const key = createHash('sha256')
    .update(JSON.stringify([kind, names]))
    .digest('base64');
  return {
    kind,
    names,
    key,
    needsLocks: kind === 'allprop' || needs.includes('locks'),
    needsSpace: needs.includes('space'),
    needsShares: needs.includes('shares'),
    needsChecksums: needs.includes('checksums'),
    needsSizes: needs.includes('sizes'),
  };
}
