import "@fontsource-variable/inter/wght.css";
import "./styles/base.css";
import "./styles/forms.css";
import "./styles/tables.css";
import "./styles/shell.css";
import "./styles/alarms.css";
import "./styles/station.css";
import "./styles/bed.css";
import "./styles/numbers.css";
import "./styles/handover.css";
import "./styles/review.css";
import "./styles/trends.css";
import "./styles/paper.css";
import "./styles/explanation.css";
import { render } from "preact";
import { App } from "./app.tsx";

render(<App />, document.getElementById("app") as HTMLElement);
