import { isUtf8 } from 'node:buffer';
import yauzl from 'yauzl';
import type { ReadAhead } from './byte-ranges.js';
import type { ZipEntry } from './entry.js';

const UTF8_FLAG = 0x800;
const MADE_ON_UNIX = new Set([3, 19]);
const FILE_TYPE_MASK = 0o170000;
const SYMBOLIC_LINK = 0o120000;

/** yauzl asks for each record in two pieces, which would be two trips to the thread pool an entry. */
class BufferedReader extends yauzl.RandomAccessReader {
  readonly #file: ReadAhead;

  constructor(file: ReadAhead) {
    super();
    this.#file = file;
  }

  override read(
    into: Buffer,
    offset: number,
    length: number,
    position: number,
    done: (error: Error | null, bytesRead?: number) => void,
  ): void {
    try {
      process.nextTick(done, null, this.#file.read(position, length).copy(into, offset));
    } catch (error) {
      process.nextTick(done, error);
    }
  }
}

/** Every record as it is written, with no name refused or mended: judging them is the checks' job. */
export async function readCentralDirectory(file: ReadAhead, bytes: number): Promise<ZipEntry[]> {
  const zip = await yauzl.fromRandomAccessReaderPromise(new BufferedReader(file), bytes, {
    autoClose: false,
    decodeStrings: false,
    validateEntrySizes: false,
  });
  const entries: ZipEntry[] = [];
  return new Promise((resolve, reject) => {
    zip.on('error', reject).on('end', () => resolve(entries));
    zip.on('entry', (record: yauzl.Entry) => {
      entries.push(entryOf(record));
      zip.readEntry();
    });
    zip.readEntry();
  });
}

function entryOf(record: yauzl.Entry): ZipEntry {
  const unixMode = MADE_ON_UNIX.has(record.versionMadeBy >> 8) ? record.externalFileAttributes >>> 16 : 0;
  return {
    name: nameOf(record),
    size: record.uncompressedSize,
    crc32: record.crc32,
    mode: unixMode & 0o777 || 0o644,
    dosTime: record.lastModFileDate * 0x10000 + record.lastModFileTime,
    method: record.compressionMethod,
    compressedSize: record.compressedSize,
    headerOffset: record.relativeOffsetOfLocalHeader,
    isLink: (unixMode & FILE_TYPE_MASK) === SYMBOLIC_LINK,
    isEncrypted: record.isEncrypted(),
  };
}

/** Several tools write UTF-8 without setting its flag. */
function nameOf({ fileNameRaw, generalPurposeBitFlag, extraFields }: yauzl.Entry): string {
  return generalPurposeBitFlag & UTF8_FLAG || isUtf8(fileNameRaw)
    ? fileNameRaw.toString()
    : yauzl.getFileNameLowLevel(generalPurposeBitFlag, fileNameRaw, extraFields, true);
}
