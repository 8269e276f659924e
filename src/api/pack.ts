import type { PackOptions, PackResult } from '../artifact/pack.js';
import { currentScope } from '../common/scope.js';

/** Zips a folder for App Service. The same contents always give the same bytes. */
export async function pack(options: PackOptions): Promise<PackResult> {
  const scope = currentScope();
  const [{ packFolder }, { describePack }] = await Promise.all([
    import('../artifact/pack.js'),
    import('../report/pack.js'),
  ]);
  const result = await packFolder({ signal: scope?.signal, ...options });
  scope?.log(describePack(result, options.to));
  return result;
}
