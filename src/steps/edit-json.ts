import { readFileSync, realpathSync, statSync } from 'node:fs';
import { applyEdits, modify } from 'jsonc-parser';
import { inputError } from '../common/errors.js';
import { at, isRecord, parseJson } from '../common/json.js';
import { writeAtomically } from '../common/state.js';
import { readText } from '../common/text.js';

/** Objects are merged key by key, undefined removes a key, and any other value replaces the old one. */
export type JsonChanges = Readonly<Record<string, unknown>>;

export type JsonEdit = JsonChanges | ((current: Readonly<Record<string, unknown>>) => JsonChanges);

export async function editJson(file: string, edit: JsonEdit): Promise<void> {
  const original = readText(file);
  const current = await parseJson(original, file);
  if (!isRecord(current)) throw inputError(`${file} does not hold a JSON object.`, 'Only an object can be edited.');
  const changes = typeof edit === 'function' ? edit(structuredClone(current)) : edit;
  if (!isRecord(changes))
    throw inputError(`No changes were given for ${file}.`, 'Return an object of the keys to set.');

  const indent = /^[ \t]+(?=")/m.exec(original)?.[0] ?? '  ';
  const formattingOptions = { insertSpaces: !indent.includes('\t'), tabSize: indent.length, eol: '\n' };
  let text = original;
  const apply = (path: string[], value: unknown): void => {
    const old = at(current, ...path);
    if (isRecord(value) && isRecord(old) && !('toJSON' in value)) {
      for (const [key, inner] of Object.entries(value)) apply([...path, key], inner);
    } else if (JSON.stringify(value) !== JSON.stringify(old)) {
      text = applyEdits(text, modify(text, path, value, { formattingOptions }));
    }
  };
  apply([], changes);
  if (text === original) return;
  await parseJson(text, `${file}, once edited,`);
  const real = realpathSync(file);
  writeAtomically(real, encodedLike(readFileSync(real), text), statSync(real).mode);
}

/** The text in the encoding, and with the byte-order mark and line ends, that the file had. */
function encodedLike(bytes: Buffer, text: string): Buffer {
  const start = bytes.subarray(0, 3).toString('hex');
  const mark = /^(efbbbf|fffe|feff)/.test(start) ? '\uFEFF' : '';
  const [bigEndian, littleEndian] = [/^(feff|00)/.test(start), /^(fffe|..00)/.test(start)];
  const decoded = bigEndian ? Buffer.from(bytes).swap16() : bytes;
  const encoding = bigEndian || littleEndian ? 'utf16le' : 'utf8';
  const lineEnd = /\r\n?|\n/.exec(decoded.toString(encoding))?.[0] ?? '\n';
  const encoded = Buffer.from(mark + text.replaceAll('\n', lineEnd), encoding);
  return bigEndian ? encoded.swap16() : encoded;
}
