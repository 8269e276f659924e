export const STYLE = `
:root { color-scheme: light dark; font: 15px/1.5 system-ui, sans-serif; }
body { max-width: 60rem; margin: 2rem auto; padding: 0 1rem; }
h1 { font-size: 1.4rem; margin: 0; }
h2 { font-size: 1.1rem; margin: 0; }
section { border: 1px solid #8886; border-radius: 6px; margin: 1rem 0; padding: 0.75rem 1rem; }
section p { margin: 0.25rem 0 0.5rem; }
summary { cursor: pointer; overflow-wrap: anywhere; }
pre { background: #8882; padding: 0.5rem 0.75rem; white-space: pre-wrap; overflow-wrap: anywhere; }
.serving, .succeeded { color: light-dark(#116329, #56d364); }
.crashed, .failed { color: light-dark(#b3261e, #ff8a80); }
.changing, .running { color: light-dark(#8a5a00, #e3b341); }
`;

// Everything from a site goes in as text, never as markup.
export const SCRIPT = `
const make = (tag, properties, ...children) => {
  const element = Object.assign(document.createElement(tag), properties);
  element.append(...children);
  return element;
};
const CONDITIONS = { serving: 'answering', stopped: 'not answering', changing: 'changing', crashed: 'crashed' };
const NO_KEY = 'To read logs, open the address that the emulator printed: it ends in a key.';

const showDeployment = (opened, { id, outcome, active, deployer, receivedAt, log }) =>
  make('details', { id, open: opened.has(id) },
    make('summary', {},
      make('b', { className: outcome }, outcome),
      ' ', new Date(receivedAt).toLocaleTimeString(), ' by ', deployer, ' ', make('code', {}, id), active ? ' (active)' : ''),
    make('pre', {}, log ?? NO_KEY));

const showSite = (opened, { name, url, os, state, condition, serving, deployments }) =>
  make('section', {},
    make('h2', {}, name),
    make('p', {},
      state, ', ', make('b', { className: condition }, CONDITIONS[condition]),
      ...(serving ? [' with ', make('code', {}, serving)] : []), ' · ', os, ' · ', make('a', { href: url }, url)),
    ...(deployments.length ? deployments.map((one) => showDeployment(opened, one)) : ['No deployments yet.']));

let shown;
async function refresh() {
  const note = document.querySelector('[role=status]');
  try {
    const key = location.hash.slice(1);
    const reply = await fetch('/status.json', { headers: key ? { authorization: 'Bearer ' + key } : {} });
    const body = await reply.text();
    const said = reply.ok ? 'Resource group ' + JSON.parse(body).resourceGroup : body;
    if (note.textContent !== said) note.textContent = said;
    if (reply.ok && body !== shown) {
      const opened = new Set([...document.querySelectorAll('details[open]')].map(({ id }) => id));
      const sites = JSON.parse(body).sites.map((site) => showSite(opened, site));
      document.querySelector('main').replaceChildren(...(sites.length ? sites : ['There are no sites yet.']));
      shown = body;
    }
  } catch {
    note.textContent = 'The emulator is not answering.';
  }
  setTimeout(refresh, 500);
}
refresh();
`;

export const PAGE = `<!DOCTYPE html>
<html lang="en">
<head>
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<title>Slipway emulator</title>
<style>${STYLE}</style>
</head>
<body>
<header><h1>Slipway emulator</h1><p role="status"></p></header>
<main></main>
<script>${SCRIPT}</script>
</body>
</html>
`;
