#!/usr/bin/env node
try {
  await import('../dist/cli.js');
} catch (error) {
  const neverCompiled = error?.code === 'ERR_MODULE_NOT_FOUND' && /dist[\\/]cli\.js' imported from/.test(error.message);
  if (!neverCompiled) throw error;
  console.error(
    'Slipway has not been compiled, most likely because it was installed from git with scripts disabled.\n' +
      'Install it again with scripts allowed, or install the tarball that `npm pack` makes in a clone.',
  );
  process.exitCode = 2;
}
