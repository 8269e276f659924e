import { existsSync, statSync, utimesSync } from 'node:fs';
import { join } from 'node:path';
import { messageOf } from '../../common/errors.js';
import { makeStateFolder } from '../../common/state.js';
import type { Session } from '../session.js';
import { type Entry, readEntry } from './entry.js';
import { CacheFolder, type SharedCache } from './folder.js';
import { withFile } from './hashes.js';
import { cacheSettings } from './settings.js';

/** The target on whose behalf the store is working. */
export interface Client {
  readonly signal: AbortSignal;
  warn(text: string): void;
}

const stores = new WeakMap<Session, Store>();

export function storeOf(session: Session): Store {
  const store = stores.get(session) ?? new Store(session);
  stores.set(session, store);
  return store;
}

/** This project's entries, backed by a shared cache if one is set. The shared one failing is never an error. */
export class Store {
  readonly stateFolder = makeStateFolder();
  /** Which target of this run each output belongs to. */
  readonly owners = new Map<string, string>();
  readonly #settings = cacheSettings();
  readonly #local = new CacheFolder(join(this.stateFolder, 'cache'), this.#settings.maxBytes);
  #shared: Promise<SharedCache> | undefined;
  readonly #givenUp = new Set<'read' | 'written'>();

  constructor(session: Session) {
    const { shared } = this.#settings;
    const signature = shared instanceof URL && shared.searchParams.get('sig');
    if (signature) session.mask(signature);
  }

  /** Opens the local entry for `use`. */
  open<Outcome>(key: string, use: (entry: Entry) => Outcome): Outcome | 'no-entry' | 'damaged' {
    const path = this.#local.pathOf(key);
    if (!existsSync(path)) return 'no-entry';
    utimesSync(path, new Date(), new Date());
    return withFile(path, 'r', (file) => {
      const entry = readEntry(file, key);
      return entry ? use(entry) : 'damaged';
    });
  }

  /** Brings an entry from the shared cache, and keeps it only if every byte is right and `isFit` agrees. */
  async download(key: string, client: Client, isFit: (entry: Entry) => boolean): Promise<boolean> {
    return this.#withShared('read', client, (shared) =>
      this.#local.add(key, async (temporary) => {
        if (!(await shared.fetch(key, temporary, client.signal))) return false;
        const isSound = withFile(temporary, 'a+', (file) => {
          const entry = readEntry(file, key);
          return entry !== undefined && isFit(entry) && entry.header.outputs.every((output) => entry.read(output));
        });
        if (!isSound)
          client.warn(`An entry from ${shared.name} is damaged or reaches outside its outputs, and is ignored.`);
        return isSound;
      }),
    );
  }

  async save(key: string, client: Client, write: (path: string) => boolean): Promise<void> {
    const fits = (path: string): boolean => {
      const isSmallEnough = statSync(path).size <= this.#settings.maxBytes;
      if (!isSmallEnough) client.warn('Not cached: its outputs are larger than SLIPWAY_CACHE_MAX_MB allows.');
      return isSmallEnough;
    };
    if (!(await this.#local.add(key, (path) => write(path) && fits(path))) || this.#settings.readOnly) return;
    await this.#withShared('written', client, async (shared) => {
      await shared.send(key, this.#local.pathOf(key), client.signal);
      return true;
    });
  }

  async #withShared(
    how: 'read' | 'written',
    client: Client,
    use: (shared: SharedCache) => Promise<boolean>,
  ): Promise<boolean> {
    const { shared: address, maxBytes } = this.#settings;
    if (!address || this.#givenUp.has(how) || this.#givenUp.has('read')) return false;
    this.#shared ??=
      typeof address === 'string'
        ? Promise.resolve(new CacheFolder(address, maxBytes))
        : import('./blob.js').then(({ BlobCache }) => new BlobCache(address, maxBytes));
    const shared = await this.#shared;
    try {
      return await use(shared);
    } catch (error) {
      if (client.signal.aborted || this.#givenUp.has(how)) return false;
      this.#givenUp.add(how);
      const cause = messageOf(error instanceof AggregateError ? error.errors[0] : error);
      client.warn(`The shared cache ${shared.name} cannot be ${how}, so this run goes on without it: ${cause}`);
      return false;
    }
  }
}
