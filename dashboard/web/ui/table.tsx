import type { ComponentChildren } from "preact";

interface Props<T> {
  label: string;
  rows: readonly T[];
  /** Each heading with its cell. A column called "Actions" is laid out as a row of buttons. */
  columns: Record<string, (row: T) => ComponentChildren>;
  empty?: string;
}

/** At phone width each row becomes a card. */
export function Table<T>({ label, rows, columns, empty = "None." }: Props<T>) {
  if (rows.length === 0) return <p class="empty">{empty}</p>;
  return (
    <table aria-label={label}>
      <thead>
        <tr>
          {Object.keys(columns).map((heading) => (
            <th key={heading} scope="col" data-heading={heading}>
              {heading}
            </th>
          ))}
        </tr>
      </thead>
      <tbody>
        {rows.map((row, index) => (
          <tr key={index}>
            {Object.entries(columns).map(([heading, cell]) => (
              <td key={heading} data-heading={heading}>
                <div>{cell(row)}</div>
              </td>
            ))}
          </tr>
        ))}
      </tbody>
    </table>
  );
}
