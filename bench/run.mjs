// `npm run bench [-- NAME...]` runs bench/NAME.bench.mjs, or all of them, one at a time.
import { readdirSync } from 'node:fs';
import { cpus, totalmem } from 'node:os';

const known = readdirSync(new URL('.', import.meta.url)).flatMap((file) => /^(.+)\.bench\.mjs$/.exec(file)?.[1] ?? []);
const wanted = process.argv.length > 2 ? process.argv.slice(2) : known;
const unknown = wanted.find((name) => !known.includes(name));
if (unknown) {
  console.error(`There is no benchmark "${unknown}". Choose from: ${known.join(', ')}.`);
  process.exit(2);
}

console.log(`${cpus().length} x ${cpus()[0].model}, ${Math.round(totalmem() / 2 ** 30)} GiB, Node ${process.version}`);
for (const name of wanted) {
  console.log(`\n# ${name}`);
  await (await import(`./${name}.bench.mjs`)).default();
}
