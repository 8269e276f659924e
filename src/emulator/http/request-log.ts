const KEPT = 10_000;

export interface LoggedRequest {
  service: 'entra' | 'arm' | 'kudu';
  /** `NAME` or `NAME/SLOT`, where the request is about one. */
  site: string | undefined;
  method: string;
  /** Without the query. */
  path: string;
  query: string;
  /** 0 when the connection was reset. */
  status: number;
  /** How much of the request's body was read. */
  bytes: number;
}

export type RequestListener = (request: LoggedRequest) => unknown;

export class RequestLog {
  readonly entries: LoggedRequest[] = [];
  readonly #listeners = new Set<RequestListener>();

  listen(listener: RequestListener): () => void {
    this.#listeners.add(listener);
    return () => void this.#listeners.delete(listener);
  }

  async add(entry: LoggedRequest): Promise<void> {
    if (this.entries.push(entry) > KEPT) this.entries.shift();
    await Promise.all([...this.#listeners].map((listener) => listener(entry)));
  }
}
