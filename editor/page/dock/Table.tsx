// The points of the curves as a table, and as text for a spreadsheet.
import { figure } from "../model/values";
import { type Curve, MEASURES, measuresOf } from "../state/curves";

const COUNTS = ["frames", "frame_errors", "bits", "bit_errors"] as const;

type Cell = string | number | undefined;

export function tableOf(curves: Curve[], xLabel: string): { head: string[]; rows: Cell[][] } {
  const measures = measuresOf(curves);
  const all = curves.flatMap(({ label, points }) => points.map((point) => ({ label, point })));
  const ceilings = [...new Set(all.flatMap(({ point }) => Object.keys(point.ceilings)))];
  const counts = measures.includes("fer") ? COUNTS : COUNTS.slice(0, 1);
  const head = [
    ...["curve", xLabel, ...counts.map((name) => name.replace("_", " "))],
    ...measures.flatMap((name) => ["", " low", " high"].map((end) => MEASURES[name].short + end)),
    ...ceilings,
  ];
  const rows = all.map(({ label, point }) => [
    ...[label, point.x, ...counts.map((name) => point[name])],
    ...measures.flatMap((name): Cell[] => point[name] ?? ["", "", ""]),
    ...ceilings.map((name) => point.ceilings[name]),
  ]);
  return { head, rows };
}

/** With tabs between the cells, and all digits. A spreadsheet takes no label for a formula. */
export function textOfTable({ head, rows }: ReturnType<typeof tableOf>): string {
  const text = (cell: Cell) =>
    typeof cell === "string" ? cell.replace(/\s/g, " ").replace(/^[=+\-@"]/, "'$&") : (cell ?? "");
  return [head, ...rows].map((row) => `${row.map(text).join("\t")}\n`).join("");
}

export function Table({ head, rows }: ReturnType<typeof tableOf>) {
  return (
    <div className="tile points scrolls">
      <table aria-label="Points">
        <thead>
          <tr>
            {[...head.entries()].map(([column, title]) => (
              <th key={column}>{title}</th>
            ))}
          </tr>
        </thead>
        <tbody>
          {[...rows.entries()].map(([number, row]) => (
            <tr key={number}>
              {[...row.entries()].map(([column, cell]) => (
                <td key={column}>{typeof cell === "number" ? figure(cell) : cell}</td>
              ))}
            </tr>
          ))}
        </tbody>
      </table>
    </div>
  );
}
