// What the menus, keys and mouse can do to the open level.
import { layOut } from "../canvas/layout";
import { around, familyOf, isDefinite, isPackets, type Wire } from "../canvas/scene";
import * as edits from "../model/edits";
import { graphAt, idOf, originOf, parseId, prefixOf } from "../model/graph";
import type { Document, Fault } from "../model/types";
import { own } from "../model/values";
import { boxesOf, viewport } from "./placing";
import { complain, currentScene, edit, enter, get, graphOf, select, set } from "./store";

const MOST_SCOPES = 8;

export function connect(target: string, port: string, source: string | undefined): void {
  const wired = currentScene(get()).items.flatMap((item) =>
    item.outputs.filter(({ name }) => `${item.name}.${name}` === source),
  );
  edit((graph) => {
    edits.connect(graph, target, port, source);
    // Feedback takes its type from its first wire, so that the user need not say it twice.
    const { section, name } = parseId(target);
    const block = section === "blocks" ? own(graph.blocks, name) : undefined;
    const kind = wired[0]?.type ?? "";
    if (block?.type === "Feedback" && !block.settings?.kind && isDefinite(kind)) {
      block.settings = { kind };
    }
  });
}

function moveOuterPort(document: Document, id: string, to?: string): void {
  const { level } = get();
  const [outer, holder] = [graphAt(document, level.slice(0, -1)), level.at(-1)];
  if (outer && holder !== undefined && parseId(id).port === undefined) {
    edits.movePort(outer, holder, id, to);
  }
}

export function rename(id: string, name: string): void {
  let renamed = id;
  edit((graph, document) => {
    renamed = edits.rename(graph, id, name);
    moveOuterPort(document, id, name);
  });
  if (get().selection.has(id)) select(renamed);
}

export function removeSelection(): void {
  const { selection } = get();
  if (!selection.size) return;
  edit((graph, document) => {
    edits.remove(graph, selection);
    for (const id of selection) moveOuterPort(document, id);
  });
  select();
}

export const selectAll = () => select(...currentScene(get()).items.map(({ id }) => id));

export function selectedBlocks(selection: Set<string>): string[] {
  const things = [...selection].map(parseId);
  return things.filter((t) => t.section === "blocks" && t.port === undefined).map((t) => t.name);
}

export function wrapSelection(): void {
  const names = selectedBlocks(get().selection);
  if (!names.length) {
    complain("Select the blocks that the loop should hold.");
    return;
  }
  const { x, y, width, height } = around(boxesOf(get().selection));
  let loop = "";
  edit((graph) => {
    loop = edits.wrapInLoop(graph, names);
    edits.place(graph, [[idOf("loops", loop), { x: x + width - 60, y: y + height + 16 }]]);
  });
  select(idOf("frames", loop));
}

export async function tidy(): Promise<void> {
  const { document, level } = get();
  const positions = await layOut(currentScene(get()));
  if (get().document !== document || get().level !== level) return;
  edit((graph) => edits.place(graph, positions));
  set({ framing: get().framing + 1 });
}

export function viewsFor(type: string, inLoop: boolean): string[] {
  const ofItems = own(VIEWS, familyOf(type)) ?? ["time", "histogram"];
  const ofLoop = inLoop ? ["trajectory"] : [];
  return isPackets(type) ? [...ofItems, "lengths", "fields", ...ofLoop] : [...ofLoop, ...ofItems];
}

const VIEWS: Record<string, string[]> = {
  Real: ["histogram", "time", "spectrum", "constellation"],
  Complex: ["constellation", "spectrum", "time", "histogram"],
  Llr: ["histogram", "time"],
  Likelihoods: ["histogram", "time"],
  Costs: ["histogram", "time"],
};

export function watch(wire: Wire): void {
  const { document, level, scopes } = get();
  const origin = originOf(document, level, wire.source);
  if (!origin) return;
  const port = `${prefixOf(origin.level)}${origin.name}.${origin.port}`;
  const [view = "time"] = viewsFor(wire.output.type, origin.inLoop);
  const added = scopes.some((s) => s.port === port) ? [] : [{ port, view, inLoop: origin.inLoop }];
  set({ scopes: [...scopes, ...added].slice(-MOST_SCOPES), dock: "watch" });
}

export function goTo({ level, section, name }: Pick<Fault, "level" | "section" | "name">): void {
  const steps = level.split(".").slice(0, -1);
  if (!name || section === "parameters" || !graphAt(get().document, steps)) {
    select();
    return;
  }
  const end = section === "inputs" || section === "outputs";
  const id = idOf(end ? section : section === "loops" ? "frames" : "blocks", name);
  if (level === prefixOf(get().level)) {
    select(id);
    viewport.reveal(id);
  } else enter(steps, id);
}

export function openSelected(): void {
  const [name, ...more] = selectedBlocks(get().selection);
  if (name === undefined || more.length) return;
  if (own(graphOf(get()).blocks, name)?.flowgraph) enter([...get().level, name]);
}

export function leaveLevel(): void {
  const { level } = get();
  const holder = level.at(-1);
  if (holder !== undefined) enter(level.slice(0, -1), idOf("blocks", holder));
}
