import yauzl from 'yauzl';
import { readRange } from './byte-ranges.js';
import type { ZipEntry } from './entry.js';

const MAX_DIRECTORY_BYTES = 256 * 1024 * 1024;
const SIGNATURE = 0x02014b50;
const FIXED_BYTES = 46;
/** Where each field of a record starts. */
const AT = {
  system: 5,
  flags: 8,
  method: 10,
  time: 12,
  crc32: 16,
  compressedSize: 20,
  size: 24,
  lengths: 28,
  mode: 40,
  offset: 42,
};
const [ENCRYPTED, UTF8_NAME] = [0x1, 0x800];
const [ZIP64_FIELD, IN_ZIP64_FIELD] = [0x1, 0xffffffff];
const UNIX_SYSTEMS = [3, 19];
const [FILE_TYPE, SYMBOLIC_LINK] = [0o170000, 0o120000];

/**
 * Every record as it is written, with no name refused or mended: judging them is the checks' job.
 * yauzl finds the directory, but its reading of one record at a time is five times slower than this one pass.
 */
export async function readCentralDirectory(fd: number, bytes: number): Promise<ZipEntry[]> {
  const zip = await yauzl.fromFdPromise(fd, { autoClose: false });
  const start = Math.min(Number(zip.readEntryCursor), bytes);
  const directory = readRange(fd, start, Math.min(bytes - start, MAX_DIRECTORY_BYTES));
  const view = new DataView(directory.buffer, directory.byteOffset, directory.length);
  const entries: ZipEntry[] = [];
  for (let at = 0; entries.length < zip.entryCount; ) {
    if (view.getUint32(at, true) !== SIGNATURE) throw new Error('A directory record has no signature.');
    const nameEnd = at + FIXED_BYTES + view.getUint16(at + AT.lengths, true);
    const extraEnd = nameEnd + view.getUint16(at + AT.lengths + 2, true);
    const extraFields = (): yauzl.ExtraField[] => yauzl.parseExtraFields(directory.subarray(nameEnd, extraEnd));
    const flags = view.getUint16(at + AT.flags, true);
    const unixMode = UNIX_SYSTEMS.includes(view.getUint8(at + AT.system)) ? view.getUint16(at + AT.mode, true) : 0;

    // Several tools write UTF-8 without setting its flag.
    let name = directory.toString('utf8', at + FIXED_BYTES, nameEnd);
    if (!(flags & UTF8_NAME) && name.includes('\uFFFD')) {
      name = yauzl.getFileNameLowLevel(flags, directory.subarray(at + FIXED_BYTES, nameEnd), extraFields(), true);
    }

    let widened = 0;
    const wide = (field: number): number => {
      const value = view.getUint32(at + field, true);
      const zip64 = value === IN_ZIP64_FIELD ? extraFields().find(({ id }) => id === ZIP64_FIELD) : undefined;
      return zip64 ? Number(zip64.data.readBigUInt64LE(8 * widened++)) : value;
    };
    entries.push({
      name,
      // In the order in which the ZIP64 field lists them.
      size: wide(AT.size),
      compressedSize: wide(AT.compressedSize),
      headerOffset: wide(AT.offset),
      crc32: view.getUint32(at + AT.crc32, true),
      mode: unixMode & 0o777 || 0o644,
      dosTime: view.getUint32(at + AT.time, true),
      method: view.getUint16(at + AT.method, true),
      isLink: (unixMode & FILE_TYPE) === SYMBOLIC_LINK,
      isEncrypted: (flags & ENCRYPTED) !== 0,
    });
    at = extraEnd + view.getUint16(at + AT.lengths + 4, true);
  }
  return entries;
}
