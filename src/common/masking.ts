import { currentScope } from './scope.js';

/** Keeps a value out of the running build's output. */
export function mask(secret: string): void {
  currentScope()?.mask(secret);
}

export function redact(text: string): string {
  return currentScope()?.redact(text) ?? text;
}
