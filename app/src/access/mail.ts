import { createTransport } from 'nodemailer';
import type { Log } from '../setup/log.ts';
import type { Settings } from '../setup/settings.ts';

export interface Mail {
  to: string;
  subject: string;
  text: string;
}

export type Mailer = (mail: Mail) => Promise<void>;

// A member's request waits for the mail, and nodemailer's own limits run to minutes.
const timeouts = ['connectionTimeout', 'greetingTimeout', 'socketTimeout'];

export function createMailer(smtp: Settings['smtp'], log: Log): Mailer {
  if (!smtp) {
    return async ({ to, subject, text }) =>
      log.info(`Mail for ${to}, logged as NIKEZA_SMTP_URL is not set: ${subject}\n${text}`);
  }
  const url = new URL(smtp.url);
  for (const name of timeouts) if (!url.searchParams.has(name)) url.searchParams.set(name, '10000');
  const transport = createTransport(url.href);
  return async (mail) => {
    await transport.sendMail({ from: smtp.from, ...mail });
  };
}
