import type { DeadProperty } from '../../drive/types.ts';
import { HttpError } from '../../http/errors.ts';
import { parseAnyTime } from '../dates.ts';
import { LIMITS } from '../limits.ts';
import type { XmlElement, XmlName } from '../xml/parse.ts';
import { assertRoot, DAV, davChild, elementsIn, isDav, keyOf, parseXml, textIn } from '../xml/parse.ts';
import { serialize } from '../xml/serialize.ts';
import { liveProperty } from './live.ts';
import { assertFewProperties } from './query.ts';

const PROTECTED = new HttpError(403, 'This property is computed, and cannot be changed.', {
  xml: '<d:cannot-modify-protected-property/>',
});
const NOT_A_TIME = new HttpError(409, 'The value must be an HTTP date, an RFC 3339 time or Unix seconds.');
const NO_ROOM = new HttpError(
  507,
  `A file may have at most ${LIMITS.propertiesPerFile} properties, of ${LIMITS.propertyBytesPerFile} bytes in all.`,
);

/** A parsed PROPPATCH. All maps are keyed by `keyOf`. */
export interface Update {
  readonly names: Map<string, XmlName>;
  readonly times: { modified?: number; created?: number };
  /** The dead properties to set. An undefined value removes the property. */
  readonly dead: Map<string, DeadProperty | undefined>;
  /** The refused properties. If there are any, the whole update is rejected. */
  readonly refusals: Map<string, HttpError>;
}

/** Parses a PROPPATCH body. Its instructions apply in document order (RFC 4918 §9.2). */
export function parseUpdate(text: string): Update {
  const root = parseXml(text);
  assertRoot(root, 'propertyupdate');
  const instructions = elementsIn(root)
    .filter((group) => isDav(group, 'set') || isDav(group, 'remove'))
    .flatMap((group) => elementsIn(davChild(group, 'prop')).map((property) => ({ property, verb: group.name })));
  if (instructions.length === 0) throw new HttpError(400, 'The propertyupdate sets and removes nothing.');
  assertFewProperties(instructions.length);
  const update: Update = { names: new Map(), times: {}, dead: new Map(), refusals: new Map() };
  for (const { property, verb } of instructions) add(update, property, verb === 'set');
  return update;
}

function add({ names, times, dead, refusals }: Update, property: XmlElement, isSet: boolean): void {
  const { namespace, name } = property;
  const key = keyOf(property);
  names.set(key, property);
  const live = liveProperty(property);
  if (!live) {
    dead.set(key, isSet ? { namespace, name, xml: serialize(property) } : undefined);
  } else if (!live.sets || (!isSet && namespace === DAV)) {
    refusals.set(key, PROTECTED);
  } else if (isSet && live.sets !== 'nothing') {
    times[live.sets] = parseAnyTime(textIn(property).trim());
    if (times[live.sets] === undefined) refusals.set(key, NOT_A_TIME);
  }
}

/** Returns the dead properties after the update. If they exceed the limits, this adds to the update's `refusals`. */
export function applyUpdate({ dead, refusals }: Update, current: readonly DeadProperty[]): DeadProperty[] {
  const merged = new Map([...current.map((property) => [keyOf(property), property] as const), ...dead]);
  const properties = [...merged.values()].filter((property) => property !== undefined);
  const bytes = properties.reduce((sum, { xml }) => sum + Buffer.byteLength(xml), 0);
  if (properties.length > LIMITS.propertiesPerFile || bytes > LIMITS.propertyBytesPerFile) {
    for (const [key, property] of dead) if (property) refusals.set(key, NO_ROOM);
  }
  return properties;
}
