// Forms made from the settings that a block or recipe declares.
import { Plus, X } from "lucide-react";
import type { ReactNode } from "react";
import { describedAs } from "../canvas/scene";
import { namesIn } from "../model/parameters";
import type { Setting, Settings, Types, Value } from "../model/types";
import {
  defaultsOf,
  entries,
  figure,
  formulaOf,
  own,
  parseValue,
  recipeOf,
  textOf,
} from "../model/values";
import { get, set, useEditor } from "../state/store";
import { Choice, Entry, IconButton, Messages, pairs } from "./controls";

const LONGEST_EDITED = 20_000;
/** The type of a scheme's option that has no default: a number, a list, or else text. */
export const ANYTHING = "str | float";
/** The type of a parameter, which takes any value, whatever it has held before. */
export const UNTYPED = "anything";
export const KINDS = [
  "Bits",
  "Real",
  "Complex",
  "Llr",
  "Flags",
  "Symbols(4)",
  "Likelihoods(4)",
  "Costs(4)",
  "Packets(Bits, 1024)",
  "Packets(Symbols(256), 80)",
];

interface EditorProps {
  name: string;
  setting: Setting;
  value: Value | undefined;
  /** With no value, the setting goes back to its default. */
  onChange: (value: Value | undefined) => void;
}

function recipesFor(types: Types, type: string): string[] {
  const words: string[] = type.match(/\w+/g) ?? [];
  return entries(types)
    .filter(
      ([, about]) => about.category === "recipe" && about.bases.some((b) => words.includes(b)),
    )
    .map(([name]) => name);
}

/** The values of a setting whose type is a short list of them. */
function choicesFor(type: string): Value[] | undefined {
  const parts = type.split(" | ").flatMap((part) => (part === "bool" ? ["true", "false"] : part));
  return parts.every((part) => /^('.*'|true|false|None|\d+)$/.test(part))
    ? parts.map(parseValue)
    : undefined;
}

function RecipeEditor({ name, setting, value, onChange }: EditorProps) {
  const types = useEditor((state) => state.types);
  const parameters = useEditor((state) => state.document.parameters);
  const [recipe, formula] = [recipeOf(value), formulaOf(value)];
  const fitting = recipesFor(types, setting.type);
  const untyped = setting.type.endsWith(UNTYPED);
  const shared = entries(parameters).filter(([, p]) =>
    fitting.includes(recipeOf(p.value)?.type ?? ""),
  );
  const options: [string, string][] = [
    ["", untyped ? "A number or text…" : setting.type.includes("None") ? "None" : "Choose…"],
    ...pairs(fitting),
    ...shared.map(([key]): [string, string] => [`=${key}`, `Parameter ${key}`]),
    ["/", "From a recipe file…"],
  ];
  function choose(choice: string): void {
    if (choice === "/") set({ dialog: { kind: "recipe", choose: onChange } });
    else if (choice.startsWith("=")) onChange({ formula: choice.slice(1) });
    else if (!choice && untyped) onChange(0);
    else if (!choice) onChange(setting.type.includes("None") ? null : undefined);
    else {
      const declared = own(types, choice)?.settings;
      const kept = entries(recipe?.settings).filter(([key]) => own(declared, key));
      const settings = { ...defaultsOf(types, choice), ...Object.fromEntries(kept) };
      onChange({ type: choice, settings });
    }
  }
  return (
    <>
      <Choice
        label={name}
        value={recipe?.type ?? (formula ? `=${formula}` : "")}
        options={options}
        onChange={choose}
      />
      {recipe && (
        <div className="recipe">
          <Form {...recipe} onChange={(settings) => onChange({ type: recipe.type, settings })} />
        </div>
      )}
    </>
  );
}

function RecipeList({ name, setting, value, onChange }: EditorProps) {
  const items = Array.isArray(value) ? value : [];
  return (
    <>
      {[...items.entries()].map(([index, item]) => (
        <div key={index} className="listed">
          <div>
            <RecipeEditor
              name={`${name} ${index + 1}`}
              setting={setting}
              value={item}
              onChange={(changed) => onChange(items.with(index, changed ?? null))}
            />
          </div>
          <IconButton icon={X} label="Remove" onClick={() => onChange(items.toSpliced(index, 1))} />
        </div>
      ))}
      <IconButton icon={Plus} label="Add one" text onClick={() => onChange([...items, null])} />
    </>
  );
}

/** A parameter's value. What could be a formula is text if it names no parameter and has a word. */
function untypedValue(typed: string): Value {
  const [value, text] = [parseValue(typed), typed.trim()];
  if (formulaOf(value) === undefined || text.startsWith("=")) return value;
  const known = namesIn(text).some((name) => name === "pi" || own(get().document.parameters, name));
  const isFile = /\.[a-z][\w-]*$/i.test(text);
  return isFile || (!known && /^[a-z_][^()*+]*$/i.test(text)) ? text : value;
}

function UntypedEditor({ name, value = null, onChange }: EditorProps) {
  // Quotes and the equals sign are shown only where the text would be read otherwise.
  const bare = typeof value === "string" ? value : textOf(value);
  const plain = bare && JSON.stringify(untypedValue(bare)) === JSON.stringify(value);
  const text = plain ? bare : `${formulaOf(value) === undefined ? "" : "="}${textOf(value)}`;
  if (text.length > LONGEST_EDITED) return <p className="doc">It is too long to edit here.</p>;
  const commit = (typed: string) => typed.trim() && onChange(untypedValue(typed));
  return <Entry label={name} text={text} tall={text.length > 34} onCommit={commit} />;
}

/** In a setting that takes text, a formula starts with "=". In any other, text is in quotes. */
function TextEditor({ name, setting, value, onChange }: EditorProps) {
  const wordy = setting.type.split(" | ").some((part) => /^(str|Path|Kind|'.*')$/.test(part));
  const show = (shown: Value) => {
    if (!wordy || shown === null) return shown === null && wordy ? "" : textOf(shown);
    return typeof shown === "string" ? shown : `${formulaOf(shown) ? "=" : ""}${textOf(shown)}`;
  };
  const text = value === undefined ? "" : show(value);
  if (text.length > LONGEST_EDITED) return <p className="doc">It is too long to edit here.</p>;
  function commit(typed: string): void {
    const number = setting.type === ANYTHING && typeof parseValue(typed) === "number";
    const plain = wordy && !number && !/^\s*(=|\[.*\]\s*$|".*"\s*$)/s.test(typed);
    onChange(!typed.trim() ? setting.default : plain ? typed.trim() : parseValue(typed));
  }
  return (
    <Entry
      label={name}
      text={text}
      placeholder={setting.default === undefined ? "required" : show(setting.default)}
      list={setting.type === "Kind" ? "kinds" : undefined}
      tall={text.length > 34}
      onCommit={commit}
    />
  );
}

function ValueEditor(props: EditorProps) {
  const { name, setting, onChange } = props;
  const value = props.value === undefined ? setting.default : props.value;
  const takesRecipes = useEditor(({ types }) => recipesFor(types, setting.type).length > 0);
  const parameters = useEditor((state) => state.document.parameters);
  const choices = choicesFor(setting.type);
  if (takesRecipes) {
    const Editor =
      /^(tuple|list)\[/.test(setting.type) && !formulaOf(value) ? RecipeList : RecipeEditor;
    return <Editor {...props} value={value} />;
  }
  if (setting.type === UNTYPED) return <UntypedEditor {...props} />;
  if (!choices) return <TextEditor {...props} />;
  const shared = entries(parameters).filter(([, parameter]) => choices.includes(parameter.value));
  const options = [
    ...choices.map((choice): [string, string] => [textOf(choice), String(choice)]),
    ...shared.map(([key]): [string, string] => [key, `Parameter ${key}`]),
  ];
  const chosen = value === undefined ? "" : textOf(value);
  return (
    <Choice
      label={name}
      value={chosen}
      options={options}
      onChange={(t) => onChange(parseValue(t))}
    />
  );
}

interface FieldProps extends EditorProps {
  result?: number | undefined;
  fault?: string | undefined;
  action?: ReactNode;
}

export function Field({ result, fault, action, ...props }: FieldProps) {
  const { name, setting, value } = props;
  const derived = result !== undefined && formulaOf(value) !== undefined;
  return (
    <div className={fault ? "field at-fault" : "field"}>
      <div className="caption" title={[setting.type, setting.bounds].filter(Boolean).join(", ")}>
        <b>{name}</b>
        {derived && <output>= {figure(result, 5)}</output>}
        <span>{setting.unit}</span>
        {action}
      </div>
      <ValueEditor {...props} />
      {fault ? (
        <Messages messages={[fault]} />
      ) : (
        setting.doc && <small>{setting.doc.replaceAll("`", "")}</small>
      )}
    </div>
  );
}

interface FormProps {
  type: string;
  settings: Settings;
  results?: Record<string, number> | undefined;
  faults?: Record<string, string>;
  onChange: (settings: Settings) => void;
}

export function Form({ type, settings, results, faults, onChange }: FormProps) {
  const declared = useEditor(({ types }) => describedAs(types, type)?.settings);
  // A setting that the class does not have gets a field too, so that it can be cleared.
  const names = new Set([...Object.keys(declared ?? {}), ...Object.keys(settings)]);
  return [...names].map((name) => (
    <Field
      key={name}
      name={name}
      setting={own(declared, name) ?? { type: "", doc: `${type} has no such setting.` }}
      value={own(settings, name)}
      result={own(results, name)}
      fault={own(faults, name)}
      onChange={(value) => {
        const others = entries(settings).filter(([key]) => key !== name);
        onChange(value === undefined ? Object.fromEntries(others) : { ...settings, [name]: value });
      }}
    />
  ));
}
