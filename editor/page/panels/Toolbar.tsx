import {
  CircleAlert,
  CircleCheck,
  FileCode,
  FolderOpen,
  Group,
  Import,
  Keyboard,
  LoaderCircle,
  Moon,
  PanelLeft,
  Play,
  Redo2,
  Repeat,
  Save,
  SaveAll,
  Square,
  Sun,
  Undo2,
  Workflow,
} from "lucide-react";
import { useEffect } from "react";
import { selectedBlocks, tidy, wrapSelection } from "../state/actions";
import { groupSelection } from "../state/grouping";
import { isActive, runOrStop, useLive } from "../state/running";
import { save } from "../state/saving";
import { complain, redo, set, undo, useEditor } from "../state/store";
import { IconButton } from "./controls";

function Health() {
  const faults = useEditor((state) => state.diagnosis.faults.length);
  const checking = useEditor((state) => state.checking);
  const [Icon, mood, text] = faults
    ? [CircleAlert, "bad", `${faults} ${faults === 1 ? "problem" : "problems"}`]
    : checking
      ? [LoaderCircle, "busy", "Checking"]
      : [CircleCheck, "good", "No problems"];
  return (
    <button
      type="button"
      className={`quiet health ${mood}`}
      aria-busy={checking}
      onClick={() => set({ dock: "problems" })}
    >
      <Icon size={15} />
      {text}
    </button>
  );
}

export function Toolbar() {
  const { path, dark, palette, folder, past, future, selection, document, saved } = useEditor();
  const active = useLive(isActive);
  const [name, unsaved] = [path ?? document.name ?? "flowgraph", document !== saved];
  useEffect(() => {
    window.document.title = `${unsaved ? "• " : ""}${name} – dirtypaper`;
  }, [name, unsaved]);
  const dialog = (kind: "open" | "insert" | "save" | "python" | "keys") => () =>
    set({ dialog: { kind } });
  return (
    <header className="toolbar">
      <svg className="logo" viewBox="0 0 16 16" aria-hidden="true">
        <rect width="16" height="16" rx="4" />
        <path d="M3 11l3.3-6v6l3.4-6v6L13 5" />
      </svg>
      <h1>dirtypaper</h1>
      <IconButton
        icon={PanelLeft}
        label="Show or hide the palette"
        onClick={() => set({ palette: !palette })}
      />
      <hr />
      <IconButton icon={FolderOpen} label="Open" keys="Ctrl+O" text onClick={dialog("open")} />
      <IconButton icon={Save} label="Save" keys="Ctrl+S" text onClick={save} />
      <IconButton icon={SaveAll} label="Save as" onClick={dialog("save")} />
      <IconButton icon={FileCode} label="Export Python" onClick={dialog("python")} />
      <hr />
      <IconButton icon={Undo2} label="Undo" keys="Ctrl+Z" disabled={!past.length} onClick={undo} />
      <IconButton
        icon={Redo2}
        label="Redo"
        keys="Ctrl+Y"
        disabled={!future.length}
        onClick={redo}
      />
      <IconButton
        icon={Repeat}
        label="Wrap in a loop"
        keys="L"
        disabled={!selectedBlocks(selection).length}
        onClick={wrapSelection}
      />
      <IconButton
        icon={Group}
        label="Group"
        keys="G"
        disabled={!selection.size}
        onClick={groupSelection}
      />
      <IconButton icon={Import} label="Insert a flowgraph" keys="I" onClick={dialog("insert")} />
      <IconButton
        icon={Workflow}
        label="Lay out again"
        keys="T"
        onClick={() => tidy().catch(complain)}
      />
      <p className="file">
        {path && <span>{folder} / </span>}
        {name}
        {unsaved && <em>not saved</em>}
      </p>
      <Health />
      <button
        type="button"
        className={active ? "primary stop" : "primary"}
        title="Ctrl+Enter"
        onClick={runOrStop}
      >
        {active ? <Square size={13} /> : <Play size={13} />}
        {active ? "Stop" : "Run"}
      </button>
      <hr />
      <IconButton
        icon={dark ? Sun : Moon}
        label={dark ? "Light theme" : "Dark theme"}
        onClick={() => set({ dark: !dark })}
      />
      <IconButton icon={Keyboard} label="Keys" keys="?" onClick={dialog("keys")} />
    </header>
  );
}
