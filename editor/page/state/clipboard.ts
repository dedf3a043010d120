// Copy, cut and paste, and inserting another flowgraph as a block. All travel as flowgraph files.
import { around, boxOf, frameBoxes } from "../canvas/scene";
import { excerpt, insert, reconnect, restore, whole } from "../model/excerpts";
import { graphAt, idOf, idsOf, LAYOUT, positionsOf, prefixOf } from "../model/graph";
import * as parameters from "../model/parameters";
import type { Diagnosis, Document, Graph } from "../model/types";
import { entries } from "../model/values";
import { removeSelection } from "./actions";
import { ask } from "./api";
import { laidOut } from "./opening";
import { boxesOf, freePlace, viewport } from "./placing";
import { EMPTY, edit, get, graphOf, sceneIn, select, set, whenAnswered, whenChosen } from "./store";

/** A level as a file of its own, with the parameters of `from` that it follows. */
function fileOf(part: Graph, from: Document): Document {
  const file: Document = { ...EMPTY, ...part };
  parameters.takeParameters(file, from, parameters.namesUsedBy(part));
  return file;
}

/** The selection as text. All of the top level is the document itself, with its name and notes. */
export function copied(): string | undefined {
  const { document, selection, level } = get();
  const graph = graphOf(get());
  const ids = whole(graph, selection);
  if (!ids.size) return undefined;
  const everything = !level.length && ids.size === idsOf(graph).length;
  return JSON.stringify(everything ? document : fileOf(excerpt(graph, ids), document));
}

let lastCut: { text: string; before: Document; level: string; ids: Set<string> } | undefined;

export function cut(text: string): void {
  const { document, selection, level } = get();
  const ids = whole(graphOf(get()), selection);
  lastCut = { text, before: document, level: `${get().draft} ${prefixOf(level)}`, ids };
  select(...ids);
  removeSelection();
}

/** If `text` was cut from this level and its names are still free, it goes back as it was. */
function putBack(text: string): boolean {
  const { level, draft } = get();
  if (lastCut?.text !== text || lastCut.level !== `${draft} ${prefixOf(level)}`) return false;
  const { before, ids } = lastCut;
  if (idsOf(graphOf(get())).some((id) => ids.has(id))) return false;
  edit((graph, document) => {
    restore(graph, graphAt(before, level) ?? before, ids);
    parameters.takeParameters(document, before, Object.keys(JSON.parse(text).parameters ?? {}));
    const [outer, earlier] = [document, before].map((top) => graphAt(top, level.slice(0, -1)));
    const holder = idOf("blocks", level.at(-1) ?? "");
    const endsCut = [...ids].some((id) => /^(inputs|outputs):/.test(id));
    if (outer && earlier && endsCut) reconnect(outer, earlier, (id) => id === holder);
  });
  select(...ids);
  return true;
}

function put(file: Document, diagnosis: Diagnosis): void {
  const part = excerpt(file, new Set(idsOf(file)));
  const [scene, positions] = [sceneIn(file, [], diagnosis), positionsOf(file)];
  const boxes = scene.items.map((item) => boxOf(item, positions));
  const { width, height } = around([...boxes, ...frameBoxes(scene, positions).values()]);
  const [chosen, centre] = [boxesOf(get().selection), viewport.centre()];
  const middle = { x: centre.x - width / 2, y: centre.y - height / 2 };
  const corner = freePlace(chosen.length ? around(chosen) : middle, width, height);
  let ids: string[] = [];
  edit((graph, document) => {
    // A whole flowgraph that is pasted into a new one is that flowgraph again.
    if (!idsOf(document).length && document.name === EMPTY.name) {
      const { derived: _, [LAYOUT]: __, ...notes } = file.notes ?? {};
      document.name = file.name ?? document.name;
      if (file.doc) document.doc ||= file.doc;
      document.notes = { ...notes, ...document.notes };
    }
    ids = insert(graph, part, corner);
    parameters.takeParameters(document, file, Object.keys(file.parameters ?? {}));
  });
  select(...ids);
  viewport.reveal(ids.at(-1) ?? "");
}

/** The check refuses what is not shaped like a flowgraph. */
const checked = async (document: Document) =>
  laidOut(document, await ask<Diagnosis>("check", { document }));

/** Add what a file holds to the open level, after asking about any parameters that differ. */
function receive({ document: file, diagnosis }: Awaited<ReturnType<typeof checked>>): void {
  const here = get().document;
  const differences = parameters.clashes(here, file).map((name) => {
    const [ours, theirs] = [here, file].map((d) => parameters.definitionOf(d, name).slice(0, 60));
    return `${name} is ${ours} here, and ${theirs} there.`;
  });
  if (!idsOf(file).length) return;
  if (!differences.length) {
    put(file, diagnosis);
    return;
  }
  set({
    dialog: {
      kind: "confirm",
      text: `The new blocks come with parameters that this flowgraph has too. ${differences.join(" ")}`,
      choices: [
        ["Use this flowgraph's", () => put(file, diagnosis)],
        ["Keep both, under new names", () => put(parameters.keptApart(here, file), diagnosis)],
      ],
    },
  });
}

export function paste(text: string | undefined): void {
  if (text?.includes(EMPTY.format) && !putBack(text)) {
    whenAnswered(() => checked(JSON.parse(text)), receive);
  }
}

export const duplicate = () => paste(copied());

/** A flowgraph to insert as the block `name`: a whole file, or the sub-flowgraph `part` of it. */
export interface Insertion {
  document: Document;
  name: string;
  part?: string;
}

function asBlock({ document: file, name, part }: Insertion): Document {
  const kept = ([key]: [string, unknown]) => !/^(format|version|parameters|\$schema)$/.test(key);
  const level: Graph = Object.fromEntries(
    entries<unknown>({ ...graphAt(file, part === undefined ? [] : [part]) }).filter(kept),
  );
  const { derived: _, ...notes } = level.notes ?? {};
  const blocks = { [name.replaceAll(".", "_")]: { flowgraph: { ...level, notes } } };
  return fileOf({ blocks }, file);
}

export function insertAsBlock(fetch: () => Promise<Insertion>): void {
  whenChosen(async () => checked(asBlock(await fetch())), receive);
}
