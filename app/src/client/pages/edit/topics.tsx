import type { VNode } from 'preact';
import { useEffect, useState } from 'preact/hooks';
import type { CountedTopic, User } from '../../../specification/shapes.ts';
import { call, get } from '../../api.ts';
import { Action } from '../../components/action.tsx';
import { Form, TextField } from '../../components/form.tsx';
import { Icon } from '../../components/icon.tsx';
import { useResource } from '../../loading.ts';
import { useSession } from '../../session.ts';

function useSuggestions(text: string): string[] {
  const [names, setNames] = useState<string[]>([]);
  useEffect(() => {
    if (text.length < 2) return setNames([]);
    const suggest = () =>
      get<string[]>(`/suggestedtopics/${encodeURIComponent(text)}`).then(setNames, () => setNames([]));
    const timer = setTimeout(suggest, 150);
    return () => clearTimeout(timer);
  }, [text]);
  return names;
}

export function EditTopics({ user }: { user: User }): VNode {
  const { setUser } = useSession();
  const [text, setText] = useState('');
  const suggestions = useSuggestions(text.trim());
  const used = useResource<CountedTopic[]>(`/topics/${user.profile.id}?pageSize=30`).value ?? [];

  const featured = user.topics.map(({ name }) => name);
  const save = (names: string[]) => call('featuredtopics', { names }).then(setUser);
  const toggle = (name: string) =>
    save(featured.includes(name) ? featured.filter((other) => other !== name) : [...featured, name]);

  return (
    <section class="panel padded stack">
      <div>
        <h2>What do you want to be known for?</h2>
        <p class="hint">Featured topics appear on your card. Choose from those in your work, or add another.</p>
      </div>
      <div class="chips">
        {[...new Set([...used.map(({ name }) => name), ...featured])].map((name) => (
          <Action key={name} look="chip" isPressed={featured.includes(name)} run={() => toggle(name)}>
            <Icon name={featured.includes(name) ? 'star' : 'plus'} />
            {name}
          </Action>
        ))}
      </div>
      <Form submit={(typed) => save([...featured, typed('names')])} button="Feature topic" clears>
        <TextField
          name="names"
          label="Another topic"
          list="suggested-topics"
          autocomplete="off"
          onInput={({ currentTarget }) => setText(currentTarget.value)}
        />
        <datalist id="suggested-topics">
          {suggestions.map((name) => (
            <option key={name} value={name} />
          ))}
        </datalist>
      </Form>
    </section>
  );
}
