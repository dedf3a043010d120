// How a graph is run and swept. Each file and scheme has its own, which the browser remembers.
import { create } from "zustand";
import { stored } from "./storage";
import { get, schemeOf, useEditor } from "./store";

/** In the form of a sweep, an empty field stands for its default. */
const FRESH = {
  frames: null as number | null,
  seed: 0,
  workers: null as number | null,
  form: { parameter: "", range: "", errors: "", frames: "", out: "" },
  hidden: [] as string[],
};

export type Setup = typeof FRESH;

export const useSetup = create<Setup>(() => FRESH);

function memory() {
  const { root, path } = get();
  const name = path ?? schemeOf(get());
  return name === undefined ? undefined : stored<Setup>("localStorage", `setup ${root}/${name}`);
}

/** Take up the setup of the document that has just been opened. */
export const recallSetup = () => useSetup.setState({ ...FRESH, ...memory()?.read() }, true);

const remember = () => memory()?.write(useSetup.getState());

useSetup.subscribe(remember);
useEditor.subscribe((state, before) => {
  if (state.path !== before.path && state.draft === before.draft) remember(); // Save as
});
