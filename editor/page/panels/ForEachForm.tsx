// Whether a sub-flowgraph runs on a stream, or afresh on each packet.
import { graphAt, prefixOf } from "../model/graph";
import type { Setting, Settings } from "../model/types";
import { entries, isObject } from "../model/values";
import { complain, edit, useEditor } from "../state/store";
import { Choice, Messages, Section } from "./controls";
import { Field } from "./fields";

const KEYS = {
  parameters: {
    type: "dict",
    default: {},
    doc: "The field that sets each parameter, such as {rate: rate}.",
  },
  most: {
    type: "dict",
    default: {},
    doc: "The most items in a packet at each port, such as {x: 80}.",
  },
  first_frame: {
    type: "str | None",
    default: null,
    doc: "The field that tells blocks such as Dither at which frame a packet starts.",
  },
};

/** Names of fields are typed without quotes, and so arrive as formulas. */
function fieldsOf(table: Settings): Settings {
  const name = (value: unknown) => String(Object(value).formula ?? value);
  return Object.fromEntries(entries(table).map(([parameter, field]) => [parameter, name(field)]));
}

export function ForEachForm({ level }: { level: string[] }) {
  const each = useEditor(({ document }) => graphAt(document, level)?.for_each);
  const faults = useEditor((state) => state.diagnosis.faults).filter(
    (fault) => fault.level === prefixOf(level) && fault.section === "for_each",
  );
  const change = (changed?: Settings) =>
    edit((_, document) => {
      const graph = graphAt(document, level) ?? {};
      if (changed) graph.for_each = changed;
      else delete graph.for_each;
    });
  return (
    <Section title="Runs">
      <Choice
        label="Runs"
        value={each ? "packets" : "stream"}
        options={[
          ["stream", "On one stream"],
          ["packets", "Afresh on each packet"],
        ]}
        onChange={(how) => change(how === "packets" ? {} : undefined)}
      />
      <Messages messages={faults.map(({ message }) => message)} />
      {each &&
        entries<Setting>(KEYS).map(([name, setting]) => (
          <Field
            key={name}
            {...{ name, setting }}
            value={each[name]}
            onChange={(value = null) => {
              if (name === "first_frame") change({ ...each, [name]: value });
              else if (!isObject(value)) complain(`${name} takes a table. ${setting.doc}`);
              else change({ ...each, [name]: name === "parameters" ? fieldsOf(value) : value });
            }}
          />
        ))}
    </Section>
  );
}
