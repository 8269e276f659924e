import * as z from 'zod';
import { invalid } from '../core/outcome.ts';
import type { AccessEvent, RegistrationForm, ValidatedForm } from '../specification/access.ts';
import type { NonEmpty } from '../specification/outcome.ts';
import type { FieldError } from '../specification/shapes.ts';

type Identity = Pick<RegistrationForm, 'firstName' | 'lastName' | 'email'>;
type TidyForm = Identity & { password: () => string; confirm?: () => string | undefined };

export const normalEmail = (email: string): string => email.trim().toLowerCase();

export const tidyIdentity = ({ firstName, lastName, email }: Identity): Identity => ({
  firstName: firstName.trim(),
  lastName: lastName.trim(),
  email: normalEmail(email),
});

export const unless = (isFine: boolean, field: string, message: string): FieldError[] =>
  isFine ? [] : [{ field, message }];

const isName = (name: string): boolean => /^[^\p{Cc}]{1,80}$/u.test(name);
const emailAddress = z.email().max(254);

export const identityErrors = ({ firstName, lastName, email }: Identity): FieldError[] => [
  ...unless(isName(firstName), 'firstName', 'Enter a first name of up to 80 characters.'),
  ...unless(isName(lastName), 'lastName', 'Enter a last name of up to 80 characters.'),
  ...unless(emailAddress.safeParse(email).success, 'email', 'Enter an e-mail address such as name@example.com.'),
];

const characterKinds = [/\p{Ll}/u, /\p{Lu}/u, /\p{N}/u, /[^\p{L}\p{N}]/u];

export function passwordErrors({ password, confirm }: Pick<RegistrationForm, 'password' | 'confirm'>): FieldError[] {
  const isMixed = password.length >= 8 && characterKinds.every((kind) => kind.test(password));
  const isPhrase = password.length >= 20 && new Set(password).size >= 8;
  return [
    ...unless(
      isMixed || isPhrase,
      'password',
      'Use at least 8 characters with lower case, upper case, a digit and a symbol, or a phrase of at least 20.',
    ),
    ...unless(password.length <= 256, 'password', 'Use at most 256 characters.'),
    ...unless(confirm === undefined || confirm === password, 'confirm', 'Type the same password twice.'),
  ];
}

const isValidated = (form: TidyForm): form is ValidatedForm => formErrors(form).length === 0;

const formErrors = (form: TidyForm): FieldError[] => [
  ...identityErrors(form),
  ...passwordErrors({ password: form.password(), confirm: form.confirm?.() }),
];

export function validateRegistration({ password, confirm, ...identity }: RegistrationForm): NonEmpty<AccessEvent> {
  const form: TidyForm = { ...tidyIdentity(identity), password: () => password, confirm: () => confirm };
  return isValidated(form)
    ? [{ type: 'FormValidated', form }]
    : [{ type: 'FormNotValidated', failure: invalid(...formErrors(form)) }];
}
