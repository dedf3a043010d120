// Saving the document in the folder, and handing files to the browser.
import { fileText } from "../model/values";
import { ask, Conflict, inTurn } from "./api";
import { complain, get, set, tell } from "./store";

/** Saves take turns, so that each knows the stamp that the one before it left. */
export async function save(name?: string, overwrite = false): Promise<void> {
  const { document, draft, path: present } = get();
  const path = name ?? present;
  if (path === null) return set({ dialog: { kind: "save" } });
  let { stamp: known } = get();
  const stillOpen = () => get().draft === draft;
  try {
    await inTurn(async () => {
      if (stillOpen()) known = path === get().path ? get().stamp : null;
      const question = { path, document, stamp: known, overwrite };
      const { stamp } = await ask<{ stamp: string }>("save", question);
      if (stillOpen()) set({ path, stamp, saved: document });
    });
    if (get().dialog?.kind === "save") set({ dialog: null });
    tell(`Saved ${path}`);
  } catch (error) {
    if (!(error instanceof Conflict && stillOpen())) return complain(error);
    const choices: [string, () => unknown][] = [
      ["Save under another name", () => set({ dialog: { kind: "save" } })],
      ["Overwrite it", () => save(path, true)],
    ];
    set({ dialog: { kind: "confirm", text: error.message, choices, harmful: true } });
  }
}

/** The document's name without an ending, for the files that are made from it. */
export const stem = () => get().path?.replace(/\.json$/i, "") ?? get().document.name ?? "flowgraph";

export function download(name: string, content: BlobPart): void {
  const link = document.createElement("a");
  link.href = URL.createObjectURL(new Blob([content]));
  link.download = name.replace(/.*\//, "");
  link.click();
  setTimeout(() => URL.revokeObjectURL(link.href), 10_000);
}

/** This needs no server. */
export const downloadDocument = () => download(`${stem()}.json`, fileText(get().document));

export const copyText = (text: string) =>
  navigator.clipboard.writeText(text).then(() => tell("Copied"), complain);
