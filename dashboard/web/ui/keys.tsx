import { useLayoutEffect } from "preact/hooks";
import { Button } from "./button.tsx";
import { openDialog } from "./dialog.tsx";

/**
 * Binds keyboard shortcuts. Each is keyed by `KeyboardEvent.key` in lower case, and is told whether Shift is down. A
 * page's shortcuts rest while a dialog is open. A dialog's own do not repeat while a key is held.
 */
export function useKeys(actions: Record<string, (shifted: boolean) => unknown>, { inDialog = false } = {}): void {
  useLayoutEffect(() => {
    const onKeyDown = (event: KeyboardEvent) => {
      const name = event.key.toLowerCase();
      const taken = event.defaultPrevented || event.ctrlKey || event.metaKey || event.altKey;
      const isTyped = (event.target as Element).closest("input, select, textarea");
      const rests = inDialog ? event.repeat : document.querySelector("dialog[open]");
      if (taken || isTyped || rests || !Object.hasOwn(actions, name)) return;
      event.preventDefault();
      actions[name](event.shiftKey);
    };
    addEventListener("keydown", onKeyDown);
    return () => removeEventListener("keydown", onKeyDown);
  });
}

/** Lists keys, separated by spaces, with what they do. */
export function KeysButton({ effects }: { effects: Record<string, string> }) {
  const list = (
    <dl class="facts">
      {Object.entries(effects).flatMap(([keys, effect]) => [
        <dt key={keys}>
          {keys.split(" ").map((key) => (
            <kbd key={key}>{key}</kbd>
          ))}
        </dt>,
        <dd key={effect}>{effect}</dd>,
      ])}
    </dl>
  );
  return (
    <Button class="needs-keyboard" onClick={() => openDialog("Keys", list)}>
      Keys
    </Button>
  );
}
