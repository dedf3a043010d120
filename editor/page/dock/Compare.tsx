// Sweeps of the graph as it changes, drawn together from one results file.
import { ChartLine, Copy, Table2 } from "lucide-react";
import { useMemo, useState } from "react";
import { brief, entries, figure, numberOf, own } from "../model/values";
import { Choice, Entry, IconButton, Messages, pairs } from "../panels/controls";
import { MEASURES, measuresOf, useCurves } from "../state/curves";
import { stop, sweep, useLive } from "../state/running";
import { copyText } from "../state/saving";
import { type Setup, useSetup } from "../state/setup";
import { complain, useEditor } from "../state/store";
import { Curves, limitsOf } from "./Curves";
import { Legend } from "./Legend";
import { Table, tableOf, textOfTable } from "./Table";

const MOST_POINTS = 10_000;

const fillIn = (fields: Partial<Setup["form"]>) =>
  useSetup.setState(({ form }) => ({ form: { ...form, ...fields } }));

/** The numbers of FROM:TO:STEP, both ends included, or of a list with commas. */
function numbersOf(text: string): number[] {
  const parts = text.split(text.includes(":") ? ":" : ",");
  const numbers = parts.map((part) => (part.trim() ? Number(part) : NaN));
  const [first = NaN, last = NaN, step = NaN] = numbers;
  const steps = first === last ? 0 : Math.floor((last - first) / step + 1e-6);
  if (!text.includes(":") && numbers.every(Number.isFinite)) return numbers;
  if (!text.includes(":") || parts.length !== 3 || !(steps >= 0 && steps < MOST_POINTS)) {
    throw new Error(`A sweep takes FROM:TO:STEP, or numbers with commas, not ${text}.`);
  }
  return Array.from({ length: steps + 1 }, (_, k) => Number((first + k * step).toFixed(9)));
}

/** The form as it stands, with the defaults that follow from the graph. */
function useForm() {
  const typed = useSetup((setup) => setup.form);
  const document = useEditor((state) => state.document);
  const results = useEditor((state) => state.diagnosis.parameters);
  const numeric = entries(document.parameters)
    .filter(([, { value }]) => numberOf(value) !== undefined)
    .map(([name]) => name);
  const parameter =
    [typed.parameter, "snr_db"].find((name) => numeric.includes(name)) ?? numeric[0] ?? "";
  const now = own(results, parameter) ?? numberOf(own(document.parameters, parameter)?.value) ?? 0;
  const defaults = {
    range: parameter.endsWith("_db")
      ? `${figure(now - 1)}:${figure(now + 0.5)}:0.25`
      : [0.5, 1, 2].map((k) => figure(k * now)).join(", "),
    errors: "50",
    frames: "",
    out: `${(document.name || "flowgraph").replace(/[^\w.-]+/g, "-")}.csv`,
  };
  const filled = (key: keyof typeof defaults) => typed[key].trim() || defaults[key];
  return { typed, numeric, parameter, defaults, filled };
}

function Form({ sweeping, error }: { sweeping: boolean; error: string | undefined }) {
  const { typed, numeric, parameter, defaults, filled } = useForm();
  const message = useLive((live) => (live.job === "sweep" ? live.message : ""));

  function start(): void {
    const whole = (key: "errors" | "frames") => {
      const number = filled(key) ? Number(filled(key)) : null;
      if (number === null || (Number.isSafeInteger(number) && number > 0)) return number;
      throw new Error(`The number of ${key} is a whole number from 1 up, not ${filled(key)}.`);
    };
    try {
      const rules = { min_frame_errors: whole("errors"), max_frames: whole("frames") };
      const [values, out] = [numbersOf(filled("range")), filled("out")];
      void sweep({ parameter, values, out, seed: useSetup.getState().seed, ...rules });
      fillIn({ range: filled("range"), out });
    } catch (problem) {
      complain(problem);
    }
  }

  const field = (key: keyof typeof defaults, label: string, placeholder = defaults[key]) => (
    <div className={`field ${key}`}>
      <span>{label}</span>
      <Entry
        {...{ label, placeholder }}
        text={typed[key]}
        onCommit={(text) => fillIn({ [key]: text })}
      />
    </div>
  );
  return (
    <section className="tile sweep scrolls" aria-label="Sweep">
      <div className="field">
        <span>Parameter</span>
        <Choice
          label="Swept parameter"
          value={parameter}
          options={pairs(numeric)}
          onChange={(name) => fillIn({ parameter: name, range: "" })}
        />
      </div>
      {field("range", "From:to:step")}
      {field("errors", "Frame errors a point")}
      {field("frames", "Most frames a point", "automatic")}
      {field("out", "Results file")}
      <button
        type="button"
        className="primary"
        disabled={!parameter}
        onClick={sweeping ? stop : start}
      >
        {sweeping ? "Stop the sweep" : "Sweep"}
      </button>
      <Messages messages={[message, error]} />
    </section>
  );
}

export function Compare() {
  const { parameter, filled } = useForm();
  const file = useCurves(filled("out"), parameter);
  const hidden = useSetup((setup) => setup.hidden);
  const [tabular, setTabular] = useState(false);
  // A hidden curve keeps its place in the list, and so the others keep their colours.
  const shown = useMemo(
    () => file.curves.map((c) => (hidden.includes(c.key) ? { ...c, points: [], limits: {} } : c)),
    [file.curves, hidden],
  );
  const drawn = shown.filter(({ points }) => points.length);
  const measures = measuresOf(drawn);
  const xLabel = parameter === "snr_db" ? "SNR (dB)" : parameter;
  const figures = measures.map((measure) => (
    <figure key={measure} className="tile" aria-label={`${MEASURES[measure].short} curves`}>
      <Curves curves={shown} measure={measure} xLabel={xLabel} />
    </figure>
  ));
  const hint = parameter
    ? "Sweep, change a block, and sweep again. Every curve in the results file is drawn here."
    : "A sweep needs a parameter, such as snr_db. Add one with nothing selected, and use it in a setting.";
  return (
    <div className="compare">
      <Form sweeping={file.sweeping} error={file.error} />
      {!drawn.length && <p className="hint">{hint}</p>}
      {tabular && drawn.length ? <Table {...tableOf(drawn, xLabel)} /> : figures}
      {file.curves.length > 0 && (
        <section className="tile legend" aria-label="Curves">
          <fieldset className="actions" disabled={!drawn.length}>
            <IconButton
              icon={tabular ? ChartLine : Table2}
              label={tabular ? "Show the plots" : "Show the table"}
              onClick={() => setTabular(!tabular)}
            />
            <IconButton
              icon={Copy}
              label="Copy the table"
              onClick={() => copyText(textOfTable(tableOf(drawn, xLabel)))}
            />
            {["PDF", "SVG", "PNG"].map((format) => (
              <button
                type="button"
                key={format}
                className="quiet"
                title={`Save the plot as ${format}`}
                onClick={() => file.savePlot(drawn, format.toLowerCase()).catch(complain)}
              >
                {format}
              </button>
            ))}
          </fieldset>
          <div className="scrolls">
            <Legend {...file} />
            {entries(file.common).map(([name, value]) => (
              <small key={name}>{`All have ${name} = ${brief(value)}`}</small>
            ))}
            {limitsOf(shown).map(([name, x]) => (
              <small key={`${name} ${x}`}>{`${name}: ${x.toFixed(2)} dB`}</small>
            ))}
            {parameter === "snr_db" && measures.includes("ber") && !limitsOf(shown).length && (
              <small>A SignalMeter with the noise power adds the limits.</small>
            )}
            <small>
              Bars are 95% intervals.
              {measures.includes("ber") && " ▽ is an upper bound, where no error was seen."}
            </small>
          </div>
        </section>
      )}
    </div>
  );
}
