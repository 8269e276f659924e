import { isUtf8 } from 'node:buffer';
import { readFileSync, statSync } from 'node:fs';
import { codeOf, inputError, messageOf } from './errors.js';

const MAX_TEXT_BYTES = 16 * 1024 * 1024;
const SAVE_AS_UTF8 = 'Save it as UTF-8.';

/**
 * Decodes a file that a person saved: UTF-8 or UTF-16, with or without a byte-order mark, with any line ends.
 * A legacy code page is refused, since nothing in the bytes says which one it is.
 */
export function decodeText(bytes: Uint8Array, name: string): string {
  const encoding = detectEncoding(bytes);
  if (encoding === 'utf-8' && !isUtf8(bytes)) {
    const lines = Buffer.from(bytes)
      .toString('latin1')
      .split(/\r\n?|\n/);
    const line = lines.findIndex((text) => !isUtf8(Buffer.from(text, 'latin1'))) + 1;
    throw inputError(`${name}:${line} is not UTF-8; it may be in a code page such as Windows-1252.`, SAVE_AS_UTF8);
  }
  let text: string;
  try {
    text = new TextDecoder(encoding, { fatal: true }).decode(bytes);
  } catch (error) {
    throw inputError(`${name} starts as UTF-16 but is cut short or damaged.`, SAVE_AS_UTF8, error);
  }
  if (text.includes('\0')) throw inputError(`${name} holds NUL bytes: it is binary, or mixes encodings.`, SAVE_AS_UTF8);
  return text.replace(/^\uFEFF+/, '').replace(/\r\n?/g, '\n');
}

function detectEncoding([first, second]: Uint8Array): 'utf-8' | 'utf-16le' | 'utf-16be' {
  if ((first === 0xff && second === 0xfe) || (first !== 0 && second === 0)) return 'utf-16le';
  if ((first === 0xfe && second === 0xff) || (first === 0 && second !== undefined)) return 'utf-16be';
  return 'utf-8';
}

export function readText(path: string, maxBytes: number = MAX_TEXT_BYTES): string {
  let bytes: Buffer | undefined;
  try {
    if (statSync(path).size <= maxBytes) bytes = readFileSync(path);
  } catch (error) {
    if (codeOf(error) === 'ENOENT') throw inputError(`${path} does not exist.`, 'Check the path.', error);
    if (codeOf(error) === 'EISDIR') throw inputError(`${path} is a folder.`, 'Name a file.', error);
    throw inputError(`${path} cannot be read: ${messageOf(error)}`, 'Check the path and its permissions.', error);
  }
  if (!bytes) {
    throw inputError(
      `${path} is larger than the limit of ${maxBytes / 1024 / 1024} MB.`,
      'Check that it is the right file.',
    );
  }
  return decodeText(bytes, path);
}
