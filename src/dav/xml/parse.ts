import { SaxesParser, type SaxesTagNS } from 'saxes';
import { HttpError } from '../../http/errors.ts';
import { LIMITS } from '../limits.ts';

export const DAV = 'DAV:';

export interface XmlName {
  readonly namespace: string;
  readonly name: string;
}

export interface XmlElement extends XmlName {
  /** The tag as it was written, with its prefix, attributes and namespace declarations. */
  readonly tag: SaxesTagNS;
  /** The `xml:lang` in force. */
  readonly language: string | undefined;
  readonly children: (XmlElement | string)[];
}

export function parseXml(text: string): XmlElement {
  // Force XML 1.0, as characters that only 1.1 allows could not be returned in a 1.0 response.
  const parser = new SaxesParser({ xmlns: true, defaultXMLVersion: '1.0', forceXMLVersion: true });
  const open: XmlElement[] = [];
  let root: XmlElement | undefined;
  const addText = (content: string): void => void open.at(-1)?.children.push(content);

  parser.on('error', (error) => {
    throw new HttpError(400, `The body is not well-formed XML: ${error.message.slice(0, 200)}`);
  });
  parser.on('doctype', () => {
    throw new HttpError(400, 'The XML body must not have a DOCTYPE.');
  });
  parser.on('opentag', (tag) => {
    assertWithinLimits(tag, open.length + 1);
    const parent = open.at(-1);
    const language = tag.attributes['xml:lang']?.value ?? parent?.language;
    const element: XmlElement = { namespace: tag.uri, name: tag.local, tag, language, children: [] };
    parent?.children.push(element);
    root ??= element;
    open.push(element);
  });
  parser.on('closetag', () => void open.pop());
  parser.on('text', addText);
  parser.on('cdata', addText);
  parser.write(text).close();
  // The parser has already refused a document without a root.
  return root as XmlElement;
}

function assertWithinLimits({ name, ns, attributes }: SaxesTagNS, depth: number): void {
  if (depth > LIMITS.xmlDepth) throw new HttpError(400, `The XML body is more than ${LIMITS.xmlDepth} levels deep.`);
  const names = [name, ...Object.values(ns), attributes['xml:lang']?.value ?? ''];
  if (names.some(({ length }) => length > LIMITS.xmlNameLength)) {
    throw new HttpError(400, `An XML name or namespace may have at most ${LIMITS.xmlNameLength} characters.`);
  }
}

/** A unique map key for an XML name. It is unambiguous because a local name cannot contain a space. */
export function keyOf({ namespace, name }: XmlName): string {
  return `${namespace} ${name}`;
}

export function isDav(element: XmlName, name: string): boolean {
  return element.namespace === DAV && element.name === name;
}

export function assertRoot(root: XmlElement, name: string): void {
  if (!isDav(root, name)) throw new HttpError(400, `The body must be a "${name}" element in the namespace "DAV:".`);
}

export function elementsIn(parent: XmlElement | undefined): XmlElement[] {
  return parent?.children.filter((child) => typeof child !== 'string') ?? [];
}

export function davChild(parent: XmlElement | undefined, name: string): XmlElement | undefined {
  return elementsIn(parent).find((child) => isDav(child, name));
}

export function textIn({ children }: XmlElement): string {
  return children.map((child) => (typeof child === 'string' ? child : textIn(child))).join('');
}
