import { render } from "preact";
import { App } from "./app.tsx";
import { startAlarm } from "./alarm.ts";
import { nameFleetInLinks } from "./api.ts";
import { startClock } from "./clock.ts";
import { startRouter } from "./router.ts";
import { loadSession } from "./session.ts";
import { startTheme } from "./theme.ts";
import "./styles/main.css";

startTheme();
startRouter();
nameFleetInLinks();
startClock();
startAlarm();
loadSession();
render(<App />, document.getElementById("app")!);
