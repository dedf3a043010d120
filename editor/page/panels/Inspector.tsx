// The panel on the right: forms for whatever is selected.
import {
  Activity,
  Copy,
  Group,
  Layers,
  Repeat,
  Replace,
  Trash2,
  Undo2,
  Ungroup,
} from "lucide-react";
import { describedAs, familyOf, type Item, type Wire } from "../canvas/scene";
import { setLoop } from "../model/edits";
import { connections, idOf, loopsAround, parseId, prefixOf, sourceOf } from "../model/graph";
import { entries, own } from "../model/values";
import * as actions from "../state/actions";
import { duplicate } from "../state/clipboard";
import { groupSelection, ungroupSelection } from "../state/grouping";
import { addFeedback } from "../state/placing";
import { currentScene, edit, graphOf, set, useEditor } from "../state/store";
import { Choice, Doc, Entry, IconButton, Messages, pairs, Section } from "./controls";
import { ForEachForm } from "./ForEachForm";
import { Field, Form, KINDS } from "./fields";
import { GraphForm } from "./GraphForm";

function useFaults(name: string, section: string) {
  const faults = useEditor((state) => state.diagnosis.faults);
  const level = useEditor((state) => prefixOf(state.level));
  return faults.filter((f) => f.level === level && f.name === name && f.section === section);
}

const Delete = () => (
  <IconButton icon={Trash2} label="Delete" keys="Del" onClick={actions.removeSelection} />
);

const Name = ({ id }: { id: string }) => (
  <Entry
    label="Name"
    text={parseId(id).name}
    onCommit={(name) => actions.rename(id, name.trim())}
  />
);

/** A list of sources for each input, which is how wires are made from the keyboard. */
function Inputs({ item, title = "Inputs" }: { item: Item; title?: string }) {
  const { items } = useEditor(currentScene);
  const fed = connections(useEditor(graphOf)).filter(({ target }) => target === item.id);
  const sources = items.flatMap((other) =>
    other.outputs.map(({ name, type }): [string, string] => {
      const source = sourceOf(other.id, name);
      return [source, `${source}: ${type}`];
    }),
  );
  if (!item.inputs.length) return null;
  return (
    <Section title={title}>
      {item.inputs.map(({ name, type, fault, optional }) => (
        <div key={name} className={fault ? "field at-fault" : "field"}>
          <div className="caption" data-kind={familyOf(type)}>
            <i className="dot" />
            <b>{item.path ? name : item.name}</b>
            <span>{type + (optional ? ", optional" : "")}</span>
          </div>
          <Choice
            label={`Source of ${item.path ? name : item.name}`}
            value={fed.find(({ port }) => port === name)?.source ?? ""}
            options={[["", "Not connected"], ...sources]}
            onChange={(source) => actions.connect(item.id, name, source || undefined)}
          />
          <Messages messages={[fault]} />
        </div>
      ))}
    </Section>
  );
}

function LoopChoice({ section, name }: { section: "blocks" | "loops"; name: string }) {
  const graph = useEditor(graphOf);
  const current = own<{ loop?: string | null }>(graph[section], name)?.loop ?? "";
  const loops = Object.keys(graph.loops ?? {}).filter((l) => !loopsAround(graph, l).includes(name));
  if (!loops.length && !current) return null;
  const move = (loop: string) =>
    edit((level) => setLoop(own<{ loop?: string | null }>(level[section], name) ?? {}, loop));
  return (
    <Section title="Lies in">
      <Choice
        label="Loop"
        value={current}
        options={[["", "No loop"], ...pairs(loops)]}
        onChange={move}
      />
    </Section>
  );
}

function BlockForm({ item }: { item: Item }) {
  const { name } = item;
  const block = useEditor((state) => own(graphOf(state).blocks, name));
  const about = useEditor(({ types }) => describedAs(types, block?.type));
  const part = useEditor((s) => own(own(s.diagnosis.levels, prefixOf(s.level))?.blocks, name));
  const [general, bySetting] = [useFaults(name, "blocks"), useFaults(name, "settings")];
  const replace = () => set({ dialog: { kind: "replace", name } });
  if (!block) return null;
  return (
    <>
      <header>
        <Name id={item.id} />
        <p className="type">{item.nested ? `Sub-flowgraph of ${item.subtitle}` : block.type}</p>
        <Doc text={about?.summary ?? block.flowgraph?.doc ?? ""} />
        <div className="actions">
          {item.nested && (
            <IconButton
              icon={Layers}
              label="Open"
              keys="Enter"
              text
              onClick={actions.openSelected}
            />
          )}
          {item.nested && (
            <IconButton
              icon={Ungroup}
              label="Ungroup"
              keys="Shift+G"
              text
              onClick={ungroupSelection}
            />
          )}
          <IconButton icon={Replace} label="Replace with…" keys="R" text onClick={replace} />
          <IconButton icon={Copy} label="Duplicate" keys="Ctrl+D" onClick={duplicate} />
          <Delete />
        </div>
        <Messages
          messages={[...general.map((f) => f.message), ...item.outputs.map((p) => p.fault)]}
        />
      </header>
      {entries({ ...about?.settings, ...block.settings }).length > 0 && (
        <Section title="Settings">
          <Form
            type={block.type ?? ""}
            settings={block.settings ?? {}}
            results={part?.values}
            faults={Object.fromEntries(bySetting.map(({ key, message }) => [key, message]))}
            onChange={(settings) =>
              edit((level) => Object.assign(own(level.blocks, name) ?? {}, { settings }))
            }
          />
        </Section>
      )}
      {item.nested && <ForEachForm level={item.path.split(".")} />}
      <Inputs item={item} />
      <LoopChoice section="blocks" name={name} />
      {about?.doc.includes("\n\n") && (
        <Section title="About">
          <Doc text={about.doc.slice(about.doc.indexOf("\n\n")).trim()} />
        </Section>
      )}
    </>
  );
}

function LoopForm({ id, stop }: { id: string; stop: Item }) {
  const { name } = parseId(id);
  const loop = useEditor((state) => own(graphOf(state).loops, name));
  const faults = useFaults(name, "loops");
  return (
    <>
      <header>
        <Name id={id} />
        <p className="type">Loop</p>
        <Doc text="Its blocks fire in turn, pass after pass, on each frame. Feedback hands one pass what the last one made." />
        <div className="actions">
          <IconButton icon={Undo2} label="Add feedback" text onClick={() => addFeedback(name)} />
          <IconButton icon={Trash2} label="Unwrap" text onClick={actions.removeSelection} />
        </div>
        <Messages messages={faults.filter(({ key }) => !key).map((fault) => fault.message)} />
      </header>
      <Section title="Settings">
        <Field
          name="max_passes"
          setting={{ type: "int", doc: "The most passes over a frame." }}
          value={loop?.max_passes}
          fault={faults.find(({ key }) => key === "max_passes")?.message}
          onChange={(value) =>
            edit((level) => Object.assign(own(level.loops, name) ?? {}, { max_passes: value ?? 1 }))
          }
        />
      </Section>
      <Inputs item={stop} title="Stops when these flags are all true" />
      <LoopChoice section="loops" name={name} />
    </>
  );
}

function EndForm({ item }: { item: Item }) {
  const [port] = item.outputs;
  return (
    <>
      <header>
        <Name id={item.id} />
        <p className="type">{port ? "Input" : "Output"} of this flowgraph</p>
        <div className="actions">
          <Delete />
        </div>
      </header>
      {port && (
        <Section title="Settings">
          <Field
            name="type"
            setting={{ type: "Kind", default: "Real" }}
            value={port.type}
            fault={port.fault}
            onChange={(kind) =>
              edit((level) => Object.assign(level.inputs ?? {}, { [item.name]: String(kind) }))
            }
          />
        </Section>
      )}
      <Inputs item={item} />
    </>
  );
}

function WireForm({ wire }: { wire: Wire }) {
  return (
    <>
      <header>
        <h2>{wire.source}</h2>
        <p className="type">
          {wire.output.type}
          {wire.rate && `, ${wire.rate.slice(1)} a frame`}
        </p>
        <div className="actions">
          <IconButton
            icon={Activity}
            label="Open a scope"
            text
            onClick={() => actions.watch(wire)}
          />
          <Delete />
        </div>
        <Messages messages={[wire.output.fault]} />
      </header>
      <Inputs item={{ ...wire.to, inputs: [wire.input] }} title={`Feeds ${wire.to.name}`} />
    </>
  );
}

function Selected() {
  const { items, wires, frames } = useEditor(currentScene);
  const selection = useEditor((state) => state.selection);
  const ids = [...items, ...wires, ...frames].map(({ id }) => id).filter((id) => selection.has(id));
  const [id] = ids;
  if (id === undefined) return <GraphForm />;
  if (ids.length > 1) {
    return (
      <header>
        <h2>{actions.selectedBlocks(selection).length} blocks</h2>
        <div className="actions">
          <IconButton icon={Group} label="Group" keys="G" text onClick={groupSelection} />
          <IconButton
            icon={Repeat}
            label="Wrap in a loop"
            keys="L"
            text
            onClick={actions.wrapSelection}
          />
          <IconButton icon={Copy} label="Duplicate" keys="Ctrl+D" onClick={duplicate} />
          <Delete />
        </div>
      </header>
    );
  }
  const { section, name } = parseId(id);
  const wire = wires.find((each) => each.id === id);
  const item = items.find((each) => each.id === (section === "frames" ? idOf("loops", name) : id));
  if (!item) return wire && <WireForm key={id} wire={wire} />;
  if (section === "blocks") return <BlockForm key={id} item={item} />;
  const isEnd = section === "inputs" || section === "outputs";
  return isEnd ? <EndForm key={id} item={item} /> : <LoopForm key={id} id={id} stop={item} />;
}

export function Inspector() {
  // A new selection starts at the top of its form.
  const shown = useEditor(({ selection }) => [...selection][0] ?? "");
  return (
    <aside key={shown} className="inspector" aria-label="Inspector">
      <Selected />
      <datalist id="kinds">
        {KINDS.map((kind) => (
          <option key={kind} value={kind} />
        ))}
      </datalist>
    </aside>
  );
}
