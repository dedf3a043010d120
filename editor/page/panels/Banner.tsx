// A strip under the toolbar, for unsaved work that is in danger or that can be had back.
import { X } from "lucide-react";
import { discard } from "../state/drafts";
import { openDraft } from "../state/opening";
import { downloadDocument } from "../state/saving";
import { complain, type Offer, set, useEditor } from "../state/store";
import { IconButton } from "./controls";

const WHEN = new Intl.DateTimeFormat(undefined, { dateStyle: "medium", timeStyle: "short" });

export function Offered({ offer, onDiscard }: { offer: Offer; onDiscard?: () => void }) {
  return (
    <div className="offer">
      <p>
        <b>{offer.path ?? offer.name ?? "flowgraph"}</b> has unsaved work from{" "}
        {WHEN.format(offer.time)}.
      </p>
      <button type="button" className="primary" onClick={() => openDraft(offer)}>
        Restore
      </button>
      <button type="button" onClick={() => discard(offer).then(onDiscard, complain)}>
        Discard
      </button>
    </div>
  );
}

export function Banner() {
  const unkept = useEditor((state) => state.unkept);
  const offer = useEditor((state) => (state.dialog?.kind === "open" ? undefined : state.offers[0]));
  if (unkept) {
    return (
      <aside className="banner" aria-label="Unsaved work">
        <p>Your latest edits are only on this page. {unkept}</p>
        <button type="button" className="primary" onClick={downloadDocument}>
          Download the flowgraph
        </button>
      </aside>
    );
  }
  return (
    offer && (
      <aside className="banner" aria-label="Unsaved work">
        <Offered offer={offer} />
        <IconButton icon={X} label="Decide later, under Open" onClick={() => set({ offers: [] })} />
      </aside>
    )
  );
}
