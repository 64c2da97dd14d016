/** The script of the page behind a message's link. The page works without it. */
import { startLivePage } from "./link/live-page.ts";
import "./link/link.css";

startLivePage("panic");
