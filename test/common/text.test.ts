import { join } from 'node:path';
import { expect, test } from 'vitest';
import { parseJson } from '../../src/common/json.js';
import { decodeText, readText } from '../../src/common/text.js';
import { scratch } from '../support/index.js';

const clean = 'A=é\n\nB=€\n';

test.each([
  ['UTF-8 with a byte-order mark', Buffer.from(`\uFEFF${clean}`)],
  ['CRLF', Buffer.from(clean.replaceAll('\n', '\r\n'))],
  ['CR', Buffer.from(clean.replaceAll('\n', '\r'))],
  ['UTF-16 from PowerShell', Buffer.from(`\uFEFF${clean}`, 'utf16le')],
  ['big-endian UTF-16', Buffer.from(`\uFEFF${clean}`, 'utf16le').swap16()],
  ['UTF-16 without a mark', Buffer.from(clean, 'utf16le')],
])('%s reads as the clean file does', (_form, bytes) => {
  expect(decodeText(bytes, '.env')).toBe(clean);
});

test('a code page is refused with its line, since it cannot be told from another', () => {
  expect(() => decodeText(Buffer.from('A=1\nB=é\n', 'latin1'), '.env')).toThrow('.env:2 is not UTF-8');
});

test('UTF-16 appended to a UTF-8 file is refused', () => {
  const mixed = Buffer.concat([Buffer.from('A=1\n'), Buffer.from('B=2\n', 'utf16le')]);
  expect(() => decodeText(mixed, '.env')).toThrow('mixes encodings');
});

test('a missing file, a folder and an oversized file are each named', () => {
  const dir = scratch({ big: 'x'.repeat(2 * 1024 * 1024) });
  expect(() => readText(join(dir, 'none'))).toThrow('does not exist');
  expect(() => readText(dir)).toThrow('is a folder');
  expect(() => readText(join(dir, 'big'), 1024 * 1024)).toThrow('limit of 1 MB');
});

test('JSON may have comments and trailing commas; an error gives the line and quotes nothing', async () => {
  expect(await parseJson('// note\n{ "a": [1,], }', 'a.json')).toEqual({ a: [1] });
  await expect(parseJson('{\n"a": hunter2 }', 'a.json')).rejects.toThrow(
    /^a.json:2:6 is not valid JSON: invalid symbol.$/,
  );
  await expect(parseJson('['.repeat(100_000), 'a.json')).rejects.toThrow('more than 200 levels');
});
