// Opening a flowgraph: a file, a scheme, a draft, or what this tab had before it was reloaded.
import { produce } from "immer";
import { evictions } from "../canvas/arranging";
import { layOut } from "../canvas/layout";
import { place, spellOut } from "../model/edits";
import { graphAt, idOf, levelsOf, positionsOf } from "../model/graph";
import type { Diagnosis, Document, Graph, Opened, Settings } from "../model/types";
import { isObject } from "../model/values";
import { ask, token } from "./api";
import { abandonedDrafts, keepDrafts, sendUnsent, takeOver } from "./drafts";
import { forgetRun } from "./running";
import { recallSetup, type Setup, useSetup } from "./setup";
import { stored } from "./storage";
import {
  type Catalogue,
  commit,
  complain,
  get,
  type Offer,
  type State,
  sceneIn,
  set,
  UNCHECKED,
  whenAnswered,
} from "./store";

/** The document with all its ports named and all its positions. A level that lacks any gets new ones. */
export async function laidOut(document: Document, diagnosis: Diagnosis) {
  let result = document;
  for (const level of levelsOf(document)) {
    const change = (by: (graph: Graph) => void) => {
      result = produce(result, (draft: Document) => by(graphAt(draft, level) ?? draft));
    };
    const { items } = sceneIn(document, level, diagnosis);
    const portsOf = (name: string) => items.find(({ id }) => id === idOf("blocks", name))?.outputs;
    change((graph) => spellOut(graph, (name) => portsOf(name) ?? []));
    const scene = sceneIn(result, level, diagnosis);
    const known = positionsOf(graphAt(document, level) ?? document);
    const moved = known.size < scene.items.length ? await layOut(scene) : evictions(scene, known);
    if (moved.size) change((graph) => place(graph, moved));
  }
  return { document: result, diagnosis };
}

async function prepared({ document, ...rest }: Opened) {
  const diagnosis = await ask<Diagnosis>("check", { document }).catch(() => UNCHECKED);
  return { ...rest, ...(await laidOut(document, diagnosis)) };
}

/** `draft` names the draft that the document comes from, if it is unsaved work. */
function show(opened: Opened & { diagnosis: Diagnosis }, draft?: string): void {
  const { document: complete, diagnosis, path = null, stamp = null } = opened;
  const document = { ...complete };
  forgetRun();
  set({
    ...{ document, diagnosis, path, stamp, saved: draft ? null : document },
    ...{ draft: crypto.randomUUID(), past: [], future: [], offers: [], dialog: null },
    ...{ level: [], selection: new Set(), scopes: [], framing: get().framing + 1 },
  });
  recallSetup();
  if (draft) takeOver(draft);
}

function isOfThisDocument(offer: Offer): boolean {
  const { path, document } = get();
  return offer.path === path && (path !== null || offer.name === document.name);
}

let openings = 0;

/** Open something else, after asking about any unsaved work. The last that is asked for wins. */
export function open(fetch: () => Promise<Opened>, draft?: string): void {
  async function proceed(): Promise<void> {
    openings += 1;
    const [mine, { document }] = [openings, get()];
    const opened = await prepared(await fetch());
    if (mine !== openings) return;
    // Nobody has agreed to discard what was edited during the wait.
    if (get().document !== document) return open(async () => opened, draft);
    show(opened, draft);
    if (!draft) set({ offers: (await abandonedDrafts()).filter(isOfThisDocument) });
  }
  const go = () => proceed().catch(complain);
  if (get().document === get().saved) void go();
  else {
    const text = "This flowgraph has changes that are not saved.";
    set({ dialog: { kind: "confirm", text, choices: [["Discard them", go]], harmful: true } });
  }
}

export const openDraft = ({ id }: Offer) => open(() => ask<Opened>("open_draft", { id }), id);

export const optionsOf = ({ notes }: Document): Settings =>
  isObject(notes?.options) ? notes.options : {};

/** Build the scheme again with some other options. It is an edit, so it can be undone. */
export function rebuild(name: string, changed: Settings): void {
  async function built(): Promise<Document> {
    const options = { ...optionsOf(get().document), ...changed };
    const { document } = await prepared(await ask<Opened>("scheme", { name, options }));
    return { ...document, notes: { ...document.notes, options } };
  }
  whenAnswered(built, (document) => {
    commit(document);
    set({ level: [], framing: get().framing + 1 });
  });
}

type Left = Pick<State, "document" | "path" | "stamp" | "level" | "scopes" | "dock"> & {
  draft: string | undefined;
  setup: Setup;
};

/** What the tab showed when it was left. It is read once, so a duplicate of the tab starts afresh. */
const tab = stored<Left>("sessionStorage", `tab ${token}`);

function leave(): void {
  const { document, saved, path, stamp, level, scopes, dock, dialog } = get();
  if (dialog?.kind === "open" && document === saved) return;
  const draft = document === saved ? undefined : get().draft;
  tab.write({ document, path, stamp, level, scopes, dock, draft, setup: useSetup.getState() });
}

async function comeBack(left: Left): Promise<void> {
  const { draft, level, scopes, dock, path, setup } = left;
  // A file with no unsaved edits is read again, as it may have changed.
  const opened = path && !draft ? await ask<Opened>("open", { path }).catch(() => left) : left;
  show(await prepared(opened), draft);
  set({ scopes, dock, level: graphAt(get().document, level) ? level : [] });
  useSetup.setState(setup);
}

export async function start(): Promise<void> {
  const { opened, ...catalogue } = await ask<Catalogue & { opened: Opened | null }>("start");
  set(catalogue);
  keepDrafts();
  await sendUnsent().catch(complain);
  const left = tab.read();
  if (left) await comeBack(left);
  else if (opened) show(await prepared(opened));
  else set({ dialog: { kind: "open" } });
  tab.write(undefined);
  addEventListener("pagehide", leave);
  const offers = await abandonedDrafts();
  set({ offers: offers.sort((a, b) => +isOfThisDocument(b) - +isOfThisDocument(a)) });
}
