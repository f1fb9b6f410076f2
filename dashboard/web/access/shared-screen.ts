import { session } from "../api.ts";
import { storedFlag } from "../stored-flag.ts";

/** Set on a computer at which others stand too, whoever is signed in. */
export const markedShared = storedFlag("localStorage", "wardbeat-shared-screen");

/** Whether an acknowledgement on this screen asks for a PIN or a badge. */
export const isSharedScreen = (): boolean => session.value?.user.role === "wall" || markedShared.value;
