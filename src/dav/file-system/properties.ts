import { v2 as webdav } from 'webdav-server';
import type { DeadProperty, Drive } from '../../drive/types.ts';
import { LIMITS } from '../limits.ts';
import { escapeText } from '../xml/escape.ts';
import { keyOf, parseXml, textIn, type XmlName } from '../xml/parse.ts';
import { element } from '../xml/serialize.ts';
import { settle } from './callbacks.ts';

/**
 * webdav-server concatenates a property's namespace and name, so its properties are stored as JSON in this property.
 */
const HOLDER: XmlName = { namespace: 'urn:tucha-dav', name: 'webdav-server-properties' };

type Bag = Map<string, webdav.PropertyBag[string]>;

function isHolder(property: DeadProperty): boolean {
  return keyOf(property) === keyOf(HOLDER);
}

function bagIn(properties: readonly DeadProperty[]): Bag {
  const holder = properties.find(isHolder);
  return new Map(holder ? JSON.parse(textIn(parseXml(holder.xml))) : []);
}

function withBag(properties: readonly DeadProperty[], bag: Bag): DeadProperty[] {
  const others = properties.filter((property) => !isHolder(property));
  const xml = element(HOLDER, escapeText(JSON.stringify([...bag])));
  if (Buffer.byteLength(xml) > LIMITS.propertyBytesPerFile) throw webdav.Errors.InsufficientStorage;
  return bag.size > 0 ? [...others, { ...HOLDER, xml }] : others;
}

export function propertyManagerOf(drive: Drive, path: string, context: webdav.RequestContext): webdav.IPropertyManager {
  const read = async (): Promise<Bag> => bagIn((await drive.stat(path))?.properties ?? []);

  function change(edit: (bag: Bag) => unknown, callback: webdav.SimpleCallback): void {
    function properties(current: readonly DeadProperty[]): DeadProperty[] {
      const bag = bagIn(current);
      edit(bag);
      return withBag(current, bag);
    }
    settle(context, drive.patch(path, { properties }), (error) => callback(error));
  }

  return {
    setProperty: (name, value, attributes, callback) => change((bag) => bag.set(name, { value, attributes }), callback),
    removeProperty: (name, callback) => change((bag) => bag.delete(name), callback),
    getProperties: (callback) => settle(context, read().then(Object.fromEntries), callback),
    getProperty: (name, callback) =>
      settle(context, read(), (error, bag) => {
        const found = bag?.get(name);
        callback(error ?? (found ? undefined : webdav.Errors.PropertyNotFound), found?.value, found?.attributes);
      }),
  };
}
