// The state of the editor, and its history of edits.
import { produce } from "immer";
import { create } from "zustand";
import { evictions } from "../canvas/arranging";
import { type Scene, sceneOf } from "../canvas/scene";
import { place } from "../model/edits";
import { graphAt, positionsOf, prefixOf } from "../model/graph";
import type { Diagnosis, Document, Graph, Types, Value } from "../model/types";
import { entries, own } from "../model/values";
import { messageOf } from "./api";

export const EMPTY: Document = { format: "dirtypaper-flowgraph", version: 1, name: "flowgraph" };
export const UNCHECKED: Diagnosis = { faults: [], parameters: {}, levels: {} };

const MOST_UNDOS = 200;
const MERGE_MILLISECONDS = 1000;

export interface Catalogue {
  folder: string;
  /** The folder's whole path. */
  root: string;
  cores: number;
  /** It changes whenever the user's own code does. */
  edition: string;
  types: Types;
  schemes: Record<string, Record<string, { default: Value; doc: string }>>;
}

export interface Scope {
  port: string;
  view: string;
  inLoop: boolean;
}

/** A draft that an earlier page has left. */
export interface Offer {
  id: string;
  time: number;
  path: string | null;
  name: string | null;
}

export type Dialog =
  | { kind: "open" | "insert" | "save" | "python" | "keys" }
  | { kind: "replace"; name: string }
  | { kind: "recipe"; choose: (value: Value) => void }
  | { kind: "confirm"; text: string; choices: [string, () => unknown][]; harmful?: boolean };

export interface State extends Catalogue {
  document: Document;
  /** The document as it was opened or last saved. Any other is unsaved work. */
  saved: Document | null;
  past: Document[];
  future: Document[];
  path: string | null;
  stamp: string | null;
  /** The name under which unsaved work is kept. Each opening of a document gets a new one. */
  draft: string;
  /** Why the server has no draft of the present work, if it has none. */
  unkept: string | null;
  offers: Offer[];
  level: string[];
  selection: Set<string>;
  diagnosis: Diagnosis;
  checking: boolean;
  /** The document's meaning, as text. */
  meaning: string;
  /** The latest document that was found to have no faults. A run follows it. */
  sound: { document: Document };
  /** Goes up whenever the canvas should bring the whole level into view. */
  framing: number;
  scopes: Scope[];
  dock: "watch" | "compare" | "problems" | null;
  palette: boolean;
  dark: boolean;
  dialog: Dialog | null;
  notice: { text: string; bad: boolean } | null;
}

export const useEditor = create<State>(() => ({
  folder: "",
  root: "",
  cores: 1,
  edition: "",
  types: {},
  schemes: {},
  document: EMPTY,
  saved: EMPTY,
  past: [],
  future: [],
  path: null,
  stamp: null,
  draft: crypto.randomUUID(),
  unkept: null,
  offers: [],
  level: [],
  selection: new Set(),
  diagnosis: UNCHECKED,
  checking: false,
  meaning: "",
  sound: { document: EMPTY },
  framing: 0,
  scopes: [],
  dock: null,
  palette: innerWidth > 900,
  dark: matchMedia("(prefers-color-scheme: dark)").matches,
  dialog: null,
  notice: null,
}));

export const { getState: get, setState: set } = useEditor;

export const graphOf = ({ document, level }: State): Graph => graphAt(document, level) ?? document;

/** The scheme that the document began as. A scheme's flowgraph has its name. */
export const schemeOf = ({ document: { name = "" }, schemes }: State) => own(schemes, name) && name;

/** The scene of a level of any document, such as one that is being edited. */
export function sceneIn(top: Document, level = get().level, diagnosis = get().diagnosis): Scene {
  return sceneOf(top, graphAt(top, level) ?? top, prefixOf(level), get().types, diagnosis);
}

let drawn: { from: unknown[]; scene: Scene } | undefined;

/** The scene of the open level, which is the same object until something in it may have changed. */
export function currentScene(state: State): Scene {
  const { document, level, types, diagnosis } = state;
  const from = [document, level, types, diagnosis];
  if (!drawn?.from.every((input, index) => input === from[index])) {
    drawn = { from, scene: sceneOf(document, graphOf(state), prefixOf(level), types, diagnosis) };
  }
  return drawn.scene;
}

function show(document: Document, history: Pick<State, "past" | "future">): void {
  const { level, framing } = get();
  const lost = graphAt(document, level) ? {} : { level: [], framing: framing + 1 };
  set({ document, ...history, ...lost });
}

let lastEdit = { gesture: "", at: 0 };

export const SLIDING = "slider";
export const isSliding = () => lastEdit.gesture.startsWith(SLIDING);

/** Make `document` the present one. Quick steps of one `gesture` are undone together. */
export function commit(document: Document, gesture = ""): void {
  const { document: before, past } = get();
  if (document === before) return;
  const merges =
    gesture && gesture === lastEdit.gesture && Date.now() - lastEdit.at < MERGE_MILLISECONDS;
  lastEdit = { gesture, at: Date.now() };
  show(document, { past: merges ? past : [...past.slice(1 - MOST_UNDOS), before], future: [] });
}

/** Change the open level, or the document around it. Frames are then cleared of outsiders. */
export function edit(change: (graph: Graph, document: Document) => void, gesture = ""): void {
  const { document, level } = get();
  const changed = (top: Document, by: typeof change) =>
    produce(top, (draft: Document) => void by(graphAt(draft, level) ?? draft, draft));
  try {
    const edited = changed(document, change);
    const graph = graphAt(edited, level) ?? edited;
    const moved = entries(graph.loops).length ? evictions(sceneIn(edited), positionsOf(graph)) : [];
    commit([...moved].length ? changed(edited, (at) => place(at, moved)) : edited, gesture);
  } catch (error) {
    complain(error);
  }
}

let lastAnswered = Promise.resolve();

/**
 * Make a change that needs an answer from the server first. Such changes are made in the order in
 * which they were asked for, and not at all if another document has been opened in the meantime.
 */
export function whenAnswered<T>(question: () => Promise<T>, change: (answer: T) => void): void {
  const { draft } = get();
  lastAnswered = lastAnswered
    .then(question)
    .then((answer) => (get().draft === draft ? change(answer) : undefined))
    .catch(complain);
}

/** The same for a choice in the open dialog, which then closes. If it has closed, nothing is done. */
export function whenChosen<T>(question: () => Promise<T>, change: (answer: T) => void): void {
  const { dialog } = get();
  whenAnswered(question, (answer) => {
    if (get().dialog !== dialog) return;
    set({ dialog: null });
    change(answer);
  });
}

export function undo(): void {
  const { document, past, future } = get();
  const previous = past.at(-1);
  lastEdit.gesture = "";
  if (previous) show(previous, { past: past.slice(0, -1), future: [document, ...future] });
}

export function redo(): void {
  const { document, past, future } = get();
  const [next, ...rest] = future;
  lastEdit.gesture = "";
  if (next) show(next, { past: [...past, document], future: rest });
}

export const select = (...ids: string[]) => set({ selection: new Set(ids) });

export function enter(level: string[], ...selected: string[]): void {
  set({ level, selection: new Set(selected), framing: get().framing + 1 });
}

export const tell = (text: string) => set({ notice: { text, bad: false } });
export const complain = (error: unknown) => set({ notice: { text: messageOf(error), bad: true } });
