import type { VNode } from 'preact';
import type { Link, User } from '../../../specification/shapes.ts';
import { post } from '../../api.ts';
import { Action } from '../../components/action.tsx';
import { Field, Form, TextField } from '../../components/form.tsx';
import { Icon } from '../../components/icon.tsx';
import { LinkList } from '../../components/link-list.tsx';
import { Empty, Paged } from '../../components/states.tsx';
import { useList } from '../../loading.ts';
import { useSession } from '../../session.ts';
import { typeNames } from '../../wording.ts';

export function EditLinks({ user }: { user: User }): VNode {
  const { announce } = useSession();
  const list = useList<Link>(`/latest/${user.profile.id}`);

  async function add(typed: (name: string) => string): Promise<void> {
    const topics = typed('topics')
      .split(',')
      .filter((name) => name.trim());
    await post('addlink', { title: typed('title'), url: typed('url'), contentType: typed('contentType'), topics });
    list.reload();
    announce('Link added.');
  }

  const actions = ({ id: linkId, title, isFeatured }: Link): VNode => (
    <>
      <Action
        look="quiet"
        label={`Feature: ${title}`}
        isPressed={isFeatured}
        run={() => post('featurelink', { linkId, isFeatured: !isFeatured }).then(list.reload)}
      >
        <Icon name="star" /> Feature
      </Action>
      <Action
        look="quiet"
        label={`Remove: ${title}`}
        confirm={`Remove “${title}”? Syncing will not bring it back.`}
        run={() => post('removelink', { linkId }).then(list.reload)}
      >
        Remove
      </Action>
    </>
  );

  return (
    <>
      <details class="panel padded">
        <summary>Add a link by hand</summary>
        <Form submit={add} button="Add link" clears>
          <TextField name="title" label="Title" />
          <TextField name="url" label="Address" type="url" placeholder="https://" />
          <div class="field-pair">
            <Field name="contentType" label="Type">
              {(attributes) => (
                <select {...attributes}>
                  {Object.entries(typeNames).map(([value, { one }]) => (
                    <option key={value} value={value}>
                      {one}
                    </option>
                  ))}
                </select>
              )}
            </Field>
            <TextField name="topics" label="Topics" hint="With commas between them." />
          </div>
        </Form>
      </details>
      <Paged
        list={list}
        empty={
          <Empty title="No links yet">
            Add a source, or a link by hand. Those you feature come first on your page.
          </Empty>
        }
      >
        {(links) => <LinkList links={links} actions={actions} />}
      </Paged>
    </>
  );
}
