// Bundles Nikeza into a folder that needs only Node: `node scripts/build.mjs [FOLDER]`, by default dist/.
import { cpSync, existsSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { dirname, join, resolve } from 'node:path';
import { fileURLToPath } from 'node:url';
import { build } from 'esbuild';
import { licencesOf } from './licences.mjs';

const app = fileURLToPath(new URL('..', import.meta.url));
const out = resolve(process.argv[2] ?? join(app, 'dist'));

if (process.argv[2] === undefined) rmSync(out, { recursive: true, force: true });
else if (existsSync(out)) {
  console.error(`${out} exists already. Name a new folder, or none to build into dist/.`);
  process.exit(2);
}

const common = { absWorkingDir: app, bundle: true, format: 'esm', metafile: true, logLevel: 'warning' };

const bundles = await Promise.all([
  build({
    ...common,
    entryPoints: ['src/server.ts', 'src/migrate.ts'],
    outdir: out,
    outExtension: { '.js': '.mjs' },
    platform: 'node',
    target: 'node20.19',
    external: ['pg-native'],
    // The CommonJS packages in the bundle still call require() for Node's own modules.
    banner: {
      js: "import { createRequire as requireFrom } from 'node:module';\nconst require = requireFrom(import.meta.url);",
    },
  }),
  build({
    ...common,
    entryPoints: { app: 'src/client/main.tsx', styles: 'src/client/styles/index.css' },
    loader: { '.woff2': 'file' },
    outdir: join(out, 'public/assets'),
    target: ['chrome111', 'firefox115', 'safari16.4'],
    minify: true,
  }),
]);

const inputs = bundles.flatMap(({ metafile }) => Object.keys(metafile.inputs));
writeFileSync(join(out, 'third-party-licences.txt'), licencesOf(inputs, app));

cpSync(join(app, 'public'), join(out, 'public'), { recursive: true });

// PGlite looks for these beside the file that it was bundled into.
const pglite = dirname(createRequire(import.meta.url).resolve('@electric-sql/pglite'));
for (const file of ['pglite.wasm', 'pglite.data', 'initdb.wasm']) cpSync(join(pglite, file), join(out, file));

const { name, version, license } = JSON.parse(readFileSync(join(app, 'package.json'), 'utf8'));
const manifest = {
  name,
  version,
  license,
  private: true,
  type: 'module',
  engines: { node: '>=20.19' },
  scripts: { start: 'node server.mjs' },
};
writeFileSync(join(out, 'package.json'), `${JSON.stringify(manifest, null, 2)}\n`);
