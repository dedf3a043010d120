// Keeps the diagnosis up to date. Types and settings come back at once; rates may take longer.
import { meaningOf } from "../model/graph";
import type { Diagnosis, Document } from "../model/types";
import { entries, own } from "../model/values";
import { ask, messageOf } from "./api";
import { type Catalogue, get, isSliding, set, useEditor } from "./store";

const POLL_MILLISECONDS = 1500;

let checked = "";
let asking = false;

function failure(error: unknown): Diagnosis {
  const fault = { message: messageOf(error), level: "", section: "", name: "", key: "" };
  return { ...get().diagnosis, faults: [fault] };
}

/** The rates stay on the wires while they are worked out again, so that they do not flicker. */
function withOldRates(found: Diagnosis): Diagnosis {
  const levels = entries(found.levels).map(([prefix, level]) => {
    return [prefix, { ...level, items: own(get().diagnosis.levels, prefix)?.items ?? {} }];
  });
  return { ...found, levels: Object.fromEntries(levels) };
}

async function checkRates(document: Document, meaning: string): Promise<void> {
  const found = await ask<Diagnosis | { superseded: true }>("plan", { document }).catch(failure);
  if (meaning !== checked || meaning !== get().meaning) return;
  if ("superseded" in found) return checkRates(document, meaning); // another tab came between
  set({
    diagnosis: found,
    checking: false,
    ...(found.faults.length ? {} : { sound: { document } }),
  });
}

async function check(): Promise<void> {
  const { document } = get();
  const meaning = meaningOf(document);
  if (meaning === checked && meaning === get().meaning) return;
  set({ checking: true, meaning });
  if (asking) return;
  [asking, checked] = [true, meaning];
  const sliding = isSliding();
  const found = await ask<Diagnosis>("check", { document }).catch(failure);
  asking = false;
  const sound = !found.faults.length;
  // A slider changes no rate, so a run follows it without waiting for the check of rates.
  if (sound && sliding) set({ sound: { document } });
  if (get().meaning !== checked) return check();
  const empty = !entries(document.blocks).length;
  set({ diagnosis: sound ? withOldRates(found) : found, checking: sound && !empty });
  if (sound && !empty) await checkRates(document, meaning);
}

/** Check the same document again, as a file that it needs may have been mended since. */
export function checkAgain(): Promise<void> {
  checked = "";
  return check();
}

/** Take up the classes of the user's files, if one of those files has changed. */
export async function followCode(): Promise<void> {
  const changed = await ask<Partial<Catalogue>>("catalogue", { edition: get().edition });
  if (!changed.edition || changed.edition === get().edition) return;
  set(changed);
  void checkAgain();
}

export function keepChecking(): void {
  useEditor.subscribe((state, before) => {
    // Opening a file brings a quick diagnosis of its own, even if the graph is the same.
    if (state.draft !== before.draft) checked = "";
    if (state.document !== before.document) void check();
  });
  void check();
  addEventListener("focus", () => get().diagnosis.faults.length && checkAgain());
  async function poll(): Promise<void> {
    if (!document.hidden) await followCode().catch(() => {}); // an edit tells of a server that is gone
    setTimeout(poll, POLL_MILLISECONDS);
  }
  void poll();
}
