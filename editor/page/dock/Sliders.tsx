// A slider for each level in dB that the graph has.
import { useState } from "react";
import { parameterOf, setParameter } from "../model/parameters";
import type { Document } from "../model/types";
import { entries, numberOf, own } from "../model/values";
import { edit, SLIDING, useEditor } from "../state/store";

interface Knob {
  name: string;
  decibels: number;
  apply: (document: Document, decibels: number) => void;
}

const POWERS: Record<string, string> = { Interference: "power", Awgn: "noise_power" };

/** Each parameter in dB that is a plain number, and each plain power of noise or interference. */
function knobsOf(top: Document, results: Record<string, number>): Knob[] {
  const { parameters, blocks } = top;
  const named = entries(parameters).flatMap(([name, { value }]): Knob[] => {
    const measured = parameterOf(top, name) !== value;
    const decibels = (measured ? own(results, name) : undefined) ?? numberOf(value);
    const apply: Knob["apply"] = (document, value) => setParameter(document, name, value);
    return name.endsWith("_db") && decibels !== undefined ? [{ name, decibels, apply }] : [];
  });
  const powers = entries(blocks).flatMap(([name, { type, settings }]): Knob[] => {
    const key = own(POWERS, type ?? "") ?? "";
    const power = numberOf(own(settings, key));
    const apply: Knob["apply"] = (document, decibels) =>
      Object.assign(own(document.blocks, name)?.settings ?? {}, {
        [key]: Number((10 ** (decibels / 10)).toPrecision(4)),
      });
    return power ? [{ name: `${name}.${key}`, decibels: 10 * Math.log10(power), apply }] : [];
  });
  return [...named, ...powers].sort(
    (a, b) => Number(b.name === "snr_db") - Number(a.name === "snr_db"),
  );
}

function Slider({ name, decibels, apply }: Knob) {
  const reach = name === "snr_db" ? 5 : 30;
  // The range is set around the first value, and moves only if the value leaves it.
  const [middle, setMiddle] = useState(Math.round(decibels));
  if (Math.abs(decibels - middle) > reach) setMiddle(Math.round(decibels));
  const step = name === "snr_db" ? 0.05 : 0.5;
  return (
    <label className="slider">
      <span title={name}>{name}</span>
      <input
        type="range"
        aria-label={`Slider for ${name}`}
        {...{ min: middle - reach, max: middle + reach, step, value: decibels }}
        onChange={({ target }) =>
          edit((_, document) => apply(document, target.valueAsNumber), `${SLIDING} ${name}`)
        }
      />
      <output>{decibels.toFixed(step < 0.1 ? 2 : 1)} dB</output>
    </label>
  );
}

export function Sliders() {
  const document = useEditor((state) => state.document);
  const results = useEditor((state) => state.diagnosis.parameters);
  return knobsOf(document, results).map((knob) => <Slider key={knob.name} {...knob} />);
}
