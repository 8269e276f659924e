import { existsSync } from 'node:fs';
import { copyFile, mkdir, readdir, rename, rm, stat, utimes } from 'node:fs/promises';
import { join } from 'node:path';
import { temporaryName } from '../../common/state.js';

const OURS = /^[0-9a-f]{64}\.entry$/;
const LEFT_BEHIND = /^\.slipway-.*\.tmp$/;
const LEFT_BEHIND_MS = 60 * 60_000;

/** A cache that other machines use too. */
export interface SharedCache {
  /** Safe to print. */
  readonly name: string;
  /** Copies an entry to a file. False if there is none. */
  fetch(key: string, toFile: string, signal: AbortSignal): Promise<boolean>;
  send(key: string, file: string, signal: AbortSignal): Promise<void>;
}

/** A folder of entries that drops the least recently used when it grows past its size. */
export class CacheFolder implements SharedCache {
  constructor(
    readonly name: string,
    private readonly maxBytes: number,
  ) {}

  pathOf(key: string): string {
    return join(this.name, `${key}.entry`);
  }

  async fetch(key: string, toFile: string): Promise<boolean> {
    if (!existsSync(this.pathOf(key))) return false;
    if ((await stat(this.pathOf(key))).size > this.maxBytes) return false;
    await copyFile(this.pathOf(key), toFile);
    await utimes(this.pathOf(key), new Date(), new Date()).catch(() => {});
    return true;
  }

  async send(key: string, file: string): Promise<void> {
    await this.add(key, async (temporary) => {
      await copyFile(file, temporary);
      return true;
    });
  }

  /** Adds the file that `write` makes, all at once, unless it says not to. */
  async add(key: string, write: (temporary: string) => boolean | Promise<boolean>): Promise<boolean> {
    await mkdir(this.name, { recursive: true });
    const temporary = temporaryName(this.pathOf(key));
    try {
      if (!(await write(temporary))) return false;
      await rename(temporary, this.pathOf(key));
    } finally {
      await rm(temporary, { force: true });
    }
    await this.#trim(`${key}.entry`);
    return true;
  }

  async #trim(newest: string): Promise<void> {
    const names = (await readdir(this.name)).filter((name) => OURS.test(name) || LEFT_BEHIND.test(name));
    const files = await Promise.all(
      names.map(async (name) => {
        const { size = 0, mtimeMs = 0 } = (await stat(join(this.name, name)).catch(() => undefined)) ?? {};
        return { name, size, usedAt: name === newest ? Infinity : mtimeMs };
      }),
    );
    let total = 0;
    for (const { name, size, usedAt } of files.sort((a, b) => b.usedAt - a.usedAt)) {
      if (OURS.test(name)) total += size;
      const drops = OURS.test(name) ? total > this.maxBytes : Date.now() - usedAt > LEFT_BEHIND_MS;
      if (drops) await rm(join(this.name, name), { force: true });
    }
  }
}
