import { type FormEvent, useState } from "react";
import { replace } from "../model/edits";
import { prefixOf } from "../model/graph";
import type { Replacement, Value } from "../model/types";
import { own } from "../model/values";
import { ask } from "../state/api";
import { SHORTCUTS } from "../state/keys";
import { copyText, download, save, stem } from "../state/saving";
import { type Dialog, edit, get, graphOf, useEditor, whenChosen } from "../state/store";
import { Files, InsertDialog, OpenDialog, useFiles } from "./Choosing";
import { closeDialog, Messages, Modal, useAnswer } from "./controls";
import { PortDots } from "./Palette";

function SaveDialog() {
  const [name, setName] = useState(() => `${stem()}.json`);
  const folder = useEditor((state) => state.folder);
  function onSubmit(event: FormEvent): void {
    event.preventDefault();
    void save(/\.json$/i.test(name.trim()) ? name.trim() : `${name.trim()}.json`);
  }
  return (
    <Modal title="Save as">
      <p className="doc">
        The file goes under {folder}, and <code>dirtypaper run</code> takes it.
      </p>
      <form onSubmit={onSubmit} className="row">
        <input
          aria-label="File name"
          value={name}
          onChange={({ target }) => setName(target.value)}
        />
        <button type="submit" className="primary" disabled={!name.trim()}>
          Save
        </button>
      </form>
    </Modal>
  );
}

function PythonDialog() {
  const { source = "", error } = useAnswer(() =>
    ask<{ source: string }>("python", { document: get().document }),
  );
  const file = `${stem().replace(/.*\//, "").replace(/\W/g, "_")}.py`;
  return (
    <Modal title="The flowgraph in Python" wide>
      <Messages messages={[error]} />
      {source && <pre className="scrolls source">{source}</pre>}
      <footer>
        <button type="button" disabled={!source} onClick={() => copyText(source)}>
          Copy
        </button>
        <button
          type="button"
          className="primary"
          disabled={!source}
          onClick={() => download(file, source)}
        >
          Download {file}
        </button>
      </footer>
    </Modal>
  );
}

function ReplaceDialog({ name }: { name: string }) {
  const { types, document, level } = get();
  const question = { document, level: prefixOf(level), name };
  const { replacements, error } = useAnswer(() =>
    ask<{ replacements: Replacement[] }>("replacements", question),
  );
  const [query, setQuery] = useState("");
  const shown = replacements?.filter(({ type }) =>
    type.toLowerCase().includes(query.toLowerCase()),
  );
  const familyOf = (type?: string | null) => own(types, type ?? "")?.family;
  const related = ({ type }: Replacement) =>
    Number(familyOf(type) === familyOf(own(graphOf(get()).blocks, name)?.type));
  const sorted = shown?.toSorted(
    (a, b) => Number(b.certain) - Number(a.certain) || related(b) - related(a),
  );
  const groups = Map.groupBy(sorted ?? [], ({ certain }) => certain);
  return (
    <Modal title={`Replace ${name} with…`} wide>
      <input
        aria-label="Search"
        placeholder="Search"
        value={query}
        onChange={({ target }) => setQuery(target.value)}
      />
      <Messages messages={[error]} />
      {shown?.length === 0 && <p className="doc">No other block has ports that fit these wires.</p>}
      <div className="scrolls">
        {[...groups].map(([certain, members]) => (
          <details key={String(certain)} open={certain || groups.size === 1 || query !== ""}>
            <summary>
              {certain ? "Their ports fit" : "Their ports depend on their settings, and may fit"}
            </summary>
            <div className="choices">
              {members.map((by) => {
                const about = own(types, by.type);
                const choose = () => [
                  edit((graph) => replace(graph, types, name, by)),
                  closeDialog(),
                ];
                return (
                  <button type="button" key={by.type} aria-label={by.type} onClick={choose}>
                    <b>
                      {by.type} {about && <PortDots about={about} />}
                    </b>
                    <small>{about?.summary.replaceAll("`", "")}</small>
                  </button>
                );
              })}
            </div>
          </details>
        ))}
      </div>
    </Modal>
  );
}

function RecipeDialog({ choose }: { choose: (value: Value) => void }) {
  const found = useFiles();
  const load = (path: string) =>
    whenChosen(
      () => ask<{ value: Value }>("recipe", { path }),
      ({ value }) => choose(value),
    );
  return (
    <Modal title="Take a recipe from a file">
      <div className="scrolls">
        <Files {...found} choose={load} />
      </div>
    </Modal>
  );
}

/** The last choice is the one that goes on with what was asked for. */
function ConfirmDialog({ text, choices, harmful }: Extract<Dialog, { kind: "confirm" }>) {
  const main = harmful ? "primary stop" : "primary";
  return (
    <Modal title="Before you go on">
      <p>{text}</p>
      <footer>
        <button type="button" onClick={closeDialog}>
          Cancel
        </button>
        {choices.map(([verb, proceed], index) => (
          <button
            type="button"
            key={verb}
            className={index === choices.length - 1 ? main : ""}
            onClick={() => [closeDialog(), proceed()]}
          >
            {verb}
          </button>
        ))}
      </footer>
    </Modal>
  );
}

function KeysDialog() {
  return (
    <Modal title="Keys">
      <dl className="keys scrolls">
        {SHORTCUTS.map(({ keys, text }) => (
          <div key={text}>
            <dd>{text}</dd>
            <dt>
              {keys.map((key) => (
                <kbd key={key}>{key}</kbd>
              ))}
            </dt>
          </div>
        ))}
      </dl>
    </Modal>
  );
}

const PLAIN = {
  open: OpenDialog,
  insert: InsertDialog,
  save: SaveDialog,
  python: PythonDialog,
  keys: KeysDialog,
};

export function Dialogs() {
  const dialog = useEditor((state) => state.dialog);
  if (!dialog) return null;
  if (dialog.kind === "replace") return <ReplaceDialog {...dialog} />;
  if (dialog.kind === "recipe") return <RecipeDialog {...dialog} />;
  if (dialog.kind === "confirm") return <ConfirmDialog {...dialog} />;
  const Plain = PLAIN[dialog.kind];
  return <Plain />;
}
