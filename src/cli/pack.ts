import { pack } from '../api/pack.js';
import { describePack } from '../report/pack.js';
import { command } from './command.js';

export default command({
  usage: 'DIR -o FILE.zip',
  flags: {
    output: { short: 'o', value: 'FILE.zip', help: 'The zip to write' },
    label: { value: 'VERSION', help: 'A name for people, kept beside the build id' },
    json: { help: 'Print the result as JSON' },
  },
  examples: ['slipway pack dist -o out/app.zip'],
  async run(given) {
    const from = given.wordsUpTo(1)[0] ?? given.refuse('Name the folder to pack.');
    const to = given.required('output');
    const result = await pack({ from, to, label: given.text('label') });
    console.log(given.has('json') ? JSON.stringify(result) : describePack(result, to));
  },
});
