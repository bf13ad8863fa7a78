import { type OutgoingHttpHeaders, type ServerResponse, STATUS_CODES } from 'node:http';
import { XML_DECLARATION, XML_TYPE } from './escape.ts';

export const MULTISTATUS_START = `${XML_DECLARATION}<D:multistatus xmlns:D="DAV:">`;
export const MULTISTATUS_END = '</D:multistatus>';

export function statusXml(status: number): string {
  return `<D:status>HTTP/1.1 ${status} ${STATUS_CODES[status]}</D:status>`;
}

/** `explanation` is an `error` or `responsedescription` element, or both. */
export function propstatXml(properties: string, status: number, explanation: string = ''): string {
  return `<D:propstat><D:prop>${properties}</D:prop>${statusXml(status)}${explanation}</D:propstat>`;
}

export function responseXml(href: string, content: string): string {
  return `<D:response><D:href>${href}</D:href>${content}</D:response>`;
}

export function sendXml(response: ServerResponse, status: number, xml: string, headers?: OutgoingHttpHeaders): void {
  response.writeHead(status, { 'Content-Type': XML_TYPE, 'Content-Length': Buffer.byteLength(xml), ...headers });
  response.end(xml);
}

export function sendMultistatus(response: ServerResponse, responses: string): void {
  sendXml(response, 207, MULTISTATUS_START + responses + MULTISTATUS_END);
}
