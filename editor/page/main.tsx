import "@xyflow/react/dist/base.css";
import "uplot/dist/uPlot.min.css";
import "./styles/base.css";
import "./styles/canvas.css";
import "./styles/panels.css";
import "./styles/dialogs.css";
import "./styles/dock.css";
import "./styles/compare.css";
import { ReactFlowProvider } from "@xyflow/react";
import { useEffect, useRef } from "react";
import { createRoot } from "react-dom/client";
import { Canvas } from "./canvas/Canvas";
import { Dock } from "./dock/Dock";
import { Banner } from "./panels/Banner";
import { Dialogs } from "./panels/Dialogs";
import { Inspector } from "./panels/Inspector";
import { Palette } from "./panels/Palette";
import { Toolbar } from "./panels/Toolbar";
import { keepChecking } from "./state/checking";
import { listenToKeys } from "./state/keys";
import { start } from "./state/opening";
import { complain, get, set, useEditor } from "./state/store";

/** A popover, so that it also shows above an open dialog. */
function Notice() {
  const notice = useEditor((state) => state.notice);
  const element = useRef<HTMLParagraphElement>(null);
  useEffect(() => {
    if (!notice) return;
    element.current?.hidePopover();
    element.current?.showPopover();
    const timer = setTimeout(() => set({ notice: null }), notice.bad ? 9000 : 2000);
    return () => clearTimeout(timer);
  }, [notice]);
  if (!notice) return null;
  return (
    <p ref={element} popover="manual" role="alert" className={notice.bad ? "notice bad" : "notice"}>
      {notice.text}
    </p>
  );
}

function Editor() {
  const palette = useEditor((state) => state.palette);
  return (
    <ReactFlowProvider>
      <Toolbar />
      <Banner />
      <div className="workspace">
        {palette && <Palette />}
        <Canvas />
        <Inspector />
      </div>
      <Dock />
      <Dialogs />
      <Notice />
    </ReactFlowProvider>
  );
}

function followTheme(): void {
  const apply = () => {
    document.documentElement.dataset.theme = get().dark ? "dark" : "light";
  };
  useEditor.subscribe((state, before) => state.dark !== before.dark && apply());
  const system = matchMedia("(prefers-color-scheme: dark)");
  system.addEventListener("change", () => set({ dark: system.matches }));
  apply();
}

followTheme();
// Boxes are sized by measuring their text, so the font must be there first.
await document.fonts.load("13px Inter");
await start().catch(complain);
keepChecking();
listenToKeys();
createRoot(document.getElementById("root") ?? document.body).render(<Editor />);
