// What the inspector shows when nothing is selected: the flowgraph, its options and parameters.
import { X } from "lucide-react";
import { useShallow } from "zustand/react/shallow";
import { parameterOf, setParameter } from "../model/parameters";
import type { Setting, Types, Value } from "../model/types";
import { entries, own, recipeOf } from "../model/values";
import { optionsOf, rebuild } from "../state/opening";
import { complain, edit, get, graphOf, schemeOf, useEditor } from "../state/store";
import { Entry, IconButton, Messages, Section } from "./controls";
import { ForEachForm } from "./ForEachForm";
import { ANYTHING, Field, UNTYPED } from "./fields";

/** The type of an option, which is that of its default. */
function typeOf(types: Types, value: Value): string {
  const recipe = recipeOf(value);
  if (recipe) return own(types, recipe.type)?.bases.join(" | ") ?? "";
  return typeof value === "string" ? "str" : typeof value === "boolean" ? "bool" : "";
}

function Options({ scheme }: { scheme: string }) {
  const declared = useEditor((state) => own(state.schemes, scheme));
  const types = useEditor((state) => state.types);
  const chosen = useEditor(useShallow((state) => optionsOf(state.document)));
  if (!entries(declared).length) return null;
  return (
    <details className="options">
      <summary>Options of the scheme</summary>
      <div className="section">
        <p className="doc">
          These change the wiring, so the scheme is built again without your edits.
        </p>
        {entries(declared).map(([name, option]) => (
          <Field
            key={name}
            name={name}
            setting={{
              ...option,
              type: option.default === null ? ANYTHING : typeOf(types, option.default),
            }}
            value={own(chosen, name) ?? option.default}
            onChange={(value) => rebuild(scheme, { [name]: value ?? option.default })}
          />
        ))}
      </div>
    </details>
  );
}

function addParameter(typed: string): void {
  const name = typed.trim();
  if (!/^[a-z]\w*$/i.test(name)) complain("A parameter's name is a word such as snr_db.");
  else if (own(get().document.parameters, name)) complain(`The name ${name} is taken.`);
  else edit((_, document) => setParameter(document, name, 0));
}

function Parameters() {
  const top = useEditor((state) => state.document);
  const types = useEditor((state) => state.types);
  const { faults, parameters: results } = useEditor((state) => state.diagnosis);
  const snrFirst = entries(top.parameters).toSorted(
    ([a], [b]) => Number(b === "snr_db") - Number(a === "snr_db"),
  );
  return (
    <Section title="Parameters">
      {snrFirst.map(([name, { doc = "" }]) => {
        const value = parameterOf(top, name) ?? null;
        const setting: Setting = {
          type: recipeOf(value) ? `${typeOf(types, value)} | ${UNTYPED}` : UNTYPED,
          doc,
          default: value,
        };
        const remove = () => edit((_, document) => setParameter(document, name));
        return (
          <Field
            key={name}
            {...{ name, setting, value }}
            result={own(results, name)}
            fault={faults.find((f) => f.section === "parameters" && f.name === name)?.message}
            action={<IconButton icon={X} label={`Remove ${name}`} onClick={remove} />}
            onChange={(changed) =>
              edit((_, document) => setParameter(document, name, changed ?? null))
            }
          />
        );
      })}
      <Entry
        label="New parameter"
        text=""
        placeholder="New parameter, such as snr_db"
        onCommit={addParameter}
      />
    </Section>
  );
}

export function GraphForm() {
  const graph = useEditor(graphOf);
  const scheme = useEditor((state) => (state.level.length ? undefined : schemeOf(state)));
  const faults = useEditor((state) => state.diagnosis.faults);
  const level = useEditor((state) => state.level);
  return (
    <>
      <header>
        <Entry
          label="Name of the flowgraph"
          text={graph.name ?? "flowgraph"}
          onCommit={(name) => edit((level) => Object.assign(level, { name }))}
        />
        <Entry
          label="Description"
          text={graph.doc ?? ""}
          placeholder="Description"
          tall
          onCommit={(doc) => edit((level) => Object.assign(level, { doc }))}
        />
        <Messages messages={faults.filter(({ section }) => !section).map((f) => f.message)} />
      </header>
      {scheme !== undefined && <Options scheme={scheme} />}
      {(level.length > 0 || graph.for_each) && <ForEachForm level={level} />}
      <Parameters />
    </>
  );
}
