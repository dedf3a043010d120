// The list of curves, in which each can be hidden, renamed and deleted.
import { Trash2 } from "lucide-react";
import { Entry, IconButton } from "../panels/controls";
import type { Curve, useCurves } from "../state/curves";
import { useSetup } from "../state/setup";
import { set } from "../state/store";
import { COLOURS } from "./Curves";

type Props = Pick<ReturnType<typeof useCurves>, "curves" | "sweeping" | "rename" | "remove">;

export function Legend({ curves, sweeping, rename, remove }: Props) {
  const hidden = useSetup((setup) => setup.hidden);
  const show = ({ key }: Curve, shown: boolean) =>
    useSetup.setState({ hidden: shown ? hidden.filter((k) => k !== key) : [...hidden, key] });
  function confirmRemoval(curve: Curve): void {
    const frames = curve.points.reduce((sum, point) => sum + point.frames, 0);
    const text = `This removes the ${frames} frames of “${curve.label}” from the results file.`;
    const choices: [string, () => unknown][] = [["Delete the curve", () => remove(curve)]];
    set({ dialog: { kind: "confirm", text, choices, harmful: true } });
  }
  // A sweep adds to the file as it goes, so the file is not rewritten meanwhile.
  return curves.map((curve, index) => (
    <div
      key={curve.key}
      className="curve"
      style={{ accentColor: `var(--curve-${index % COLOURS})` }}
    >
      <input
        type="checkbox"
        aria-label={`Show ${curve.label}`}
        checked={!hidden.includes(curve.key)}
        onChange={({ target }) => show(curve, target.checked)}
      />
      <fieldset disabled={sweeping}>
        <Entry
          label="Name of the curve"
          text={curve.label}
          tall
          onCommit={(name) => rename(curve, name.trim())}
        />
        <IconButton
          icon={Trash2}
          label={`Delete ${curve.label}`}
          onClick={() => confirmRemoval(curve)}
        />
      </fieldset>
    </div>
  ));
}
