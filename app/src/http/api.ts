import { Refusal } from '../core/outcome.ts';
import type { Command, Event, Nikeza } from '../specification/index.ts';
import type { Answer, Query, QueryName } from '../specification/queries.ts';
import type { Session } from './session.ts';

/** What routes work with. Failures are thrown, and one error handler turns them into replies. */
export interface Api {
  session: Session;
  /** Gives the event that tells of success. */
  run<Type extends Event['type']>(command: Command, success: Type): Promise<Event & { type: Type }>;
  ask<Name extends QueryName>(query: Query<Name>): Promise<Answer<Name>>;
}

export const createApi = (nikeza: Nikeza, session: Session): Api => ({
  session,

  async run<Type extends Event['type']>(command: Command, success: Type) {
    const events = await nikeza.execute(command);
    for (const event of events) if ('failure' in event) throw new Refusal(event.failure);
    const found = events.find((event): event is Event & { type: Type } => event.type === success);
    if (!found) throw new Error(`${command.type} ended without ${success}`);
    return found;
  },

  async ask(query) {
    const outcome = await nikeza.ask(query);
    if (!outcome.ok) throw new Refusal(outcome.failure);
    return outcome.value;
  },
});
