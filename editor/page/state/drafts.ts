// Unsaved work. The server keeps a draft of it in the folder, and offers that to later pages.
import type { Document } from "../model/types";
import { ask, inTurn, messageOf, token } from "./api";
import { stored } from "./storage";
import { get, type Offer, set, useEditor } from "./store";

/** What the server has of this page's work. */
let kept: { id: string; document: Document | null } | undefined;

const isUnsaved = () => get().document !== get().saved;
const isKept = () => kept?.id === get().draft && kept.document === get().document;
/** A page holds this lock for as long as it lives, so its draft is offered to no other page. */
const lockOf = (id: string) => `draft ${token} ${id}`; // no lock may begin with a dash

function draftOf() {
  const { document, path, stamp } = get();
  return { time: Date.now(), document, path, stamp };
}

/** The drafts that did not reach the server wait in the browser for the next page. */
const unsent = () => stored<Record<string, unknown>>("localStorage", `unsent ${get().root}`);

async function reconcile(): Promise<void> {
  const [earlier, { draft: id, document }] = [kept, get()];
  if (!isUnsaved()) kept = undefined;
  else if (!isKept()) {
    await ask("keep_draft", { id, draft: draftOf() });
    kept = { id, document };
  }
  if (earlier && earlier.id !== kept?.id) await ask("discard_draft", { id: earlier.id });
}

function update(): void {
  inTurn(reconcile).then(
    () => get().unkept && set({ unkept: null }),
    (error) => set({ unkept: isUnsaved() ? messageOf(error) : null }),
  );
}

/** Call this once the work in draft `id` is on the page. It is removed when its successor is kept. */
export function takeOver(id: string): void {
  void inTurn(async () => {
    await reconcile();
    await ask("discard_draft", { id });
  }).catch(() => {}); // both drafts stay, and `update` tells of the failure
}

/** The drafts that no open page is working on, newest first. */
export async function abandonedDrafts(): Promise<Offer[]> {
  const { drafts } = await inTurn(() => ask<{ drafts: Offer[] }>("drafts"));
  const { held = [] } = await navigator.locks.query();
  return drafts.filter(({ id }) => !held.some(({ name }) => name === lockOf(id)));
}

export async function discard({ id }: Offer): Promise<void> {
  await ask("discard_draft", { id });
  set({ offers: get().offers.filter((offer) => offer.id !== id) });
}

export async function sendUnsent(): Promise<void> {
  for (const [id, draft] of Object.entries(unsent().read() ?? {})) {
    await ask("keep_draft", { id, draft });
    const { [id]: _, ...others } = unsent().read() ?? {}; // another tab may have added one since
    unsent().write(others);
  }
}

export function keepDrafts(): void {
  const hold = () => navigator.locks.request(lockOf(get().draft), () => new Promise(() => {}));
  void hold();
  useEditor.subscribe((state, before) => {
    if (state.draft !== before.draft) void hold();
    if (state.document !== before.document || state.saved !== before.saved) update();
  });
  addEventListener("pagehide", () => {
    if (isUnsaved() && !isKept()) unsent().write({ ...unsent().read(), [get().draft]: draftOf() });
  });
  addEventListener("beforeunload", (event) => get().unkept && event.preventDefault());
}
