// The keyboard. The list is also what the help dialog shows.
import * as actions from "./actions";
import { copied, cut, duplicate, paste } from "./clipboard";
import { groupSelection, ungroupSelection } from "./grouping";
import { runOrStop } from "./running";
import { save } from "./saving";
import { complain, get, redo, select, set, undo } from "./store";

function search(): void {
  set({ palette: true });
  requestAnimationFrame(() => document.getElementById("search")?.focus());
}

function replace(): void {
  const [name] = actions.selectedBlocks(get().selection);
  if (name !== undefined) set({ dialog: { kind: "replace", name } });
}

interface Shortcut {
  keys: string[];
  text: string;
  act?: () => unknown;
  /** It also works while the cursor is in a field. */
  anywhere?: boolean;
}

export const SHORTCUTS: Shortcut[] = [
  { keys: ["/", "Ctrl+K"], text: "Search the blocks; Enter adds one", act: search },
  { keys: ["Tab"], text: "Go to the next block or wire; Space selects it" },
  { keys: ["Arrows"], text: "Move the selection" },
  { keys: ["Shift+drag", "Ctrl+click"], text: "Select several blocks" },
  { keys: ["Ctrl+A"], text: "Select everything", act: actions.selectAll },
  { keys: ["Delete", "Backspace"], text: "Delete the selection", act: actions.removeSelection },
  { keys: ["Ctrl+C", "Ctrl+X", "Ctrl+V"], text: "Copy, cut and paste" },
  { keys: ["Ctrl+D"], text: "Duplicate", act: duplicate },
  { keys: ["Ctrl+Z"], text: "Undo", act: undo },
  { keys: ["Ctrl+Shift+Z", "Ctrl+Y"], text: "Redo", act: redo },
  { keys: ["L"], text: "Wrap the selection in a loop", act: actions.wrapSelection },
  { keys: ["G"], text: "Group the selection into a sub-flowgraph", act: groupSelection },
  { keys: ["Shift+G"], text: "Ungroup the selected sub-flowgraph", act: ungroupSelection },
  {
    keys: ["I"],
    text: "Insert a file, a transmitter or a receiver as a block",
    act: () => set({ dialog: { kind: "insert" } }),
  },
  { keys: ["R"], text: "Replace the selected block", act: replace },
  { keys: ["T"], text: "Lay the level out again", act: () => actions.tidy().catch(complain) },
  { keys: ["F"], text: "Fit the level into view", act: () => set({ framing: get().framing + 1 }) },
  { keys: ["Enter"], text: "Open the selected sub-flowgraph", act: actions.openSelected },
  {
    keys: ["Escape"],
    text: "Select nothing, then go up a level",
    act: () => (get().selection.size ? select() : actions.leaveLevel()),
  },
  { keys: ["Ctrl+Enter"], text: "Run or stop", act: runOrStop, anywhere: true },
  { keys: ["Ctrl+S"], text: "Save", act: () => save(), anywhere: true },
  { keys: ["Ctrl+O"], text: "Open", act: () => set({ dialog: { kind: "open" } }), anywhere: true },
  { keys: ["?"], text: "Show this list", act: () => set({ dialog: { kind: "keys" } }) },
];

const TYPING = "textarea, select, input:not([type=range], [type=checkbox])";
const within = ({ target }: Event, selector: string) =>
  target instanceof HTMLElement && target.closest(selector) !== null;

function onKey(event: KeyboardEvent): void {
  const shift = event.shiftKey && /^[a-z]$/i.test(event.key) ? "Shift+" : "";
  const key = event.key.length === 1 ? event.key.toUpperCase() : event.key;
  const name = `${event.ctrlKey || event.metaKey ? "Ctrl+" : ""}${shift}${key}`;
  const shortcut = SHORTCUTS.find(({ keys }) => keys.includes(name));
  if (!shortcut?.act || event.altKey || get().dialog) return;
  if (within(event, TYPING) && (shortcut.act === undo || shortcut.act === redo)) {
    // A field takes back what has been typed in it, and after that the graph's edits are undone.
    // The browser's own history would bring back a text that the graph no longer has.
    if (within(event, "[data-typing], #search")) return;
    event.preventDefault();
    if (within(event, ".inspector")) shortcut.act();
    return;
  }
  if (within(event, TYPING) && !shortcut.anywhere) return;
  if (name === "Enter" && within(event, "button, summary")) return;
  event.preventDefault();
  // Leaving a field commits what has been typed in it, so that it is run or saved too.
  if (within(event, TYPING) && event.target instanceof HTMLElement) event.target.blur();
  shortcut.act();
}

function onClipboard(event: ClipboardEvent): void {
  if (within(event, TYPING) || get().dialog) return;
  if (event.type === "paste") {
    paste(event.clipboardData?.getData("text/plain"));
    return;
  }
  const text = getSelection()?.toString() ? undefined : copied();
  if (text === undefined) return;
  event.preventDefault();
  event.clipboardData?.setData("text/plain", text);
  if (event.type === "cut") cut(text);
}

export function listenToKeys(): void {
  // Before React Flow, which would clear the selection on Escape and so skip a step.
  addEventListener("keydown", onKey, { capture: true });
  for (const type of ["copy", "cut", "paste"] as const)
    document.addEventListener(type, onClipboard);
}
